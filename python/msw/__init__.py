"""msw: the availability and design of multi-state systems.

>>> model = Session()
>>> model.run("let pump = repairable(20 m, mttf: 2000 h, mttr: 50 h)")
[]
>>> round(model.eval("mttf(2 of pump)").to("yr"), 2)
4.91

In a notebook, `%load_ext msw` adds `%%msw` cells.
"""

from typing import Any

from ._diagnostics import Error, Warning
from ._native import VERSION as __version__
from ._session import Session
from ._values import Chart, Description, Quantity

__all__ = ["Chart", "Description", "Error", "Quantity", "Session", "Warning", "__version__"]

# Tracebacks and stored pickles then name the public place.
for _public in (Chart, Description, Error, Quantity, Session, Warning):
    _public.__module__ = __name__


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext msw` calls."""
    from ._magic import register

    register(shell)
