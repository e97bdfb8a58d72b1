"""Times the language server from a change in a 1,000-line script to its diagnostics.

usage: keystroke.py MSW
"""

import json
import statistics
import subprocess
import sys
import time
from typing import IO, Any

PART = """component pump{n} {{
  states: [good, worn, failed]
  weights: [35, {n}, 0] m
  good -> worn: 1.8 per yr
  worn -> failed: 0.6 per yr
  failed -> good: 52 per yr
}}
system station{n}(k) {{ components: [k of pump{n}], demand: 55 m }}
let rows{n} = [{{k, up: availability(station{n}(k), at: 2 yr)}} for k in 2..6]
print rows{n}
"""


def exchange(to: IO[bytes], back: IO[bytes], message: dict[str, Any]) -> Any:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    to.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    to.flush()
    length = int(back.readline().split()[1])
    back.readline()
    return json.loads(back.read(length))


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    script = "".join(PART.format(n=n) for n in range(100))
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.argv[1], "lsp"], stdin=pipe, stdout=pipe) as server:
        assert server.stdin and server.stdout
        streams = (server.stdin, server.stdout)
        exchange(*streams, {"id": 1, "method": "initialize", "params": {"capabilities": {}}})
        document = {"uri": "untitled:model", "text": script}
        exchange(*streams, {"method": "textDocument/didOpen", "params": {"textDocument": document}})
        times = []
        for key in range(101):
            change = [{"text": f"{script}print typo{key}"}]
            params = {"textDocument": {"uri": document["uri"]}, "contentChanges": change}
            start = time.perf_counter()
            answer = exchange(*streams, {"method": "textDocument/didChange", "params": params})
            times.append(time.perf_counter() - start)
            (error,) = answer["params"]["diagnostics"]
            assert f"typo{key}" in error["message"]
    print(f"median {statistics.median(times) * 1e3:.1f} ms, slowest {max(times) * 1e3:.1f} ms")


if __name__ == "__main__":
    main()
