"""`%%msw` cells."""

import sys
import warnings
from typing import Any

from IPython.core.error import UsageError
from IPython.display import display

from ._diagnostics import error_of, warning_of
from ._session import Session

_DEFAULT = "msw_session"


def register(shell: Any) -> None:
    def msw(line: str, cell: str) -> None:
        """Runs the cell as msw, and shows its results.

        `%%msw` uses the session in the variable `msw_session`, and `%%msw model` that in `model`.
        """
        name = line.strip() or _DEFAULT
        if name == _DEFAULT and name not in shell.user_ns:
            shell.user_ns[name] = Session()
        session = shell.user_ns.get(name)
        if not isinstance(session, Session):
            raise UsageError(f"{name!r} is not a session; first run `{name} = msw.Session()`")
        _show(session, cell)

    shell.user_ns.setdefault(_DEFAULT, Session())
    shell.register_magic_function(msw, "cell")


def _show(session: Session, cell: str) -> None:
    results, reports, succeeded = session._native.show(cell)
    for text, html, svg in results:
        forms = {"text/plain": text, "text/html": html, "image/svg+xml": svg}
        display({kind: form for kind, form in forms.items() if form is not None}, raw=True)
    session.notes = [report[-1] for report in reports if report[0] == "note"]
    for note in session.notes:
        print(note, file=sys.stderr)
    for warning in [warning_of(report) for report in reports if report[0] == "warning"]:
        # With no registry of those seen, a cell that is run again shows its warnings again.
        warnings.warn_explicit(warning, type(warning), "%%msw", warning.line, module="msw")
    if not succeeded:
        raise error_of(reports)
