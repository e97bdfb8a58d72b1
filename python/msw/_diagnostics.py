"""Errors and warnings."""

from typing import TypeAlias

# The severity, code, message, help, file, line, column and rendered report.
Report: TypeAlias = tuple[str, str, str, str, str, int, int, str]


class _Located(Exception):
    code: str
    """Stable between releases, such as "E201". `msw doc E201` explains it."""
    message: str
    help: str
    """How to mend it."""
    file: str
    line: int
    column: int
    """Like `line`, it counts from 1."""
    report: str
    """As `msw run` shows it, with the source. This is also what `str` gives."""

    def _locate(self, report: Report) -> None:
        _, self.code, self.message, self.help, self.file, self.line, self.column, _ = report
        self.report = str(self)


class Error(_Located):
    """A call failed, and left its session as it was.

    If there are several errors, the report has them all, and the other fields are the first's.
    """

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback through the package."""
        return str(self).splitlines()


class Warning(_Located, UserWarning):
    """There is a result, but read this before you trust it. It may be only an estimate."""


def error_of(reports: list[Report]) -> Error:
    errors = [report for report in reports if report[0] == "error"]
    error = Error("\n\n".join(report[-1] for report in errors))
    error._locate(errors[0])
    return error


def warning_of(report: Report) -> Warning:
    warning = Warning(report[-1])
    warning._locate(report)
    return warning
