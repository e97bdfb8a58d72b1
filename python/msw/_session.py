"""The session."""

import warnings
from collections.abc import Iterator
from os import PathLike
from typing import Any, TypeVar

from . import _native
from ._diagnostics import Report, error_of, warning_of

_T = TypeVar("_T")


class Session:
    """Runs msw, and keeps what it declares.

    A name may be declared again, and all that depends on it follows. A call that fails raises
    `msw.Error`, and changes nothing. Work releases the GIL and stops on Ctrl-C. Threads that share
    a session take turns. A pickle or a `copy.copy` of it has its data, and needs no files.
    """

    notes: list[str]
    """The notes of the last call, such as whether a design is proven best."""

    def __init__(self) -> None:
        self._native = _native.Session()
        self.notes = []

    def load(self, path: str | PathLike[str], /, **params: object) -> None:
        """Runs a script's declarations, but not its `print`, `save` and `assert` statements.

        Each keyword replaces a `param`. A string is an msw expression, such as "120 t per h", so
        text needs quotes of its own. Any other value is data.
        """
        self._take(self._native.load(path, list(params.items())))

    def run(self, text: str) -> list[Any]:
        """Runs statements, and gives the values that they print. A bare expression is printed."""
        return self._take(self._native.run(text))

    def eval(self, expression: str) -> Any:
        """The value of one expression."""
        return self._take(self._native.eval(expression))

    def __setitem__(self, name: str, value: object) -> None:
        """Declares a `param`. The value is always data: a string is text."""
        self._take(self._native.set(name, value))

    def __getitem__(self, name: str) -> Any:
        if name not in self:
            raise KeyError(name)
        return self._take(self._native.eval(name))

    def __contains__(self, name: object) -> bool:
        return name in self._native.names()

    def __iter__(self) -> Iterator[str]:
        """The names of the declared values."""
        return iter(self._native.names())

    def __getstate__(self) -> bytes:
        return self._native.snapshot()

    def __setstate__(self, snapshot: bytes) -> None:
        self._native = _native.Session(snapshot)
        self.notes = []

    def _take(self, reply: tuple[_T, list[Report], bool]) -> _T:
        value, reports, succeeded = reply
        self.notes = [report[-1] for report in reports if report[0] == "note"]
        if not succeeded:
            raise error_of(reports)
        for report in reports:
            if report[0] == "warning":
                warnings.warn(warning_of(report), stacklevel=3)
        return value
