"""The `msw` command."""

import signal
import sys

from ._native import command_line


def main() -> int:
    # Python's own handler would only note Ctrl-C, for Python code that never runs.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return command_line(["msw", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
