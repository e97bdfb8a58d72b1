"""Builds results for the native module."""

from datetime import datetime, timedelta
from typing import Any

from ._values import Chart, Description, Quantity

__all__ = ["Chart", "Description", "date", "quantity", "table"]

EPOCH = datetime(1970, 1, 1)

# The name, kind, cells and unit of a column. Numbers and dates are packed bytes.
_Column = tuple[str, str, Any, str | None]


def quantity(amount: float, unit: str, units: bytes | None) -> Quantity:
    made = Quantity.__new__(Quantity)
    made._value, made._unit, made._units = amount, unit, units
    return made


def date(micros: int) -> datetime:
    return EPOCH + timedelta(microseconds=micros)


def table(columns: list[_Column], units: bytes | None) -> Any:
    try:
        import pandas as pd
    except ImportError:
        names = [name for name, *_ in columns]
        cells = [_plain_cells(column, units) for column in columns]
        return [dict(zip(names, row, strict=True)) for row in zip(*cells, strict=True)]
    frame = pd.DataFrame({column[0]: _array(column) for column in columns}, copy=False)
    frame.attrs["units"] = {name: unit for name, _, _, unit in columns if unit}
    return frame


def _plain_cells(column: _Column, units: bytes | None) -> list[Any]:
    _, kind, cells, unit = column
    if kind == "dates":
        return [date(micros) for micros in memoryview(cells).cast("q")]
    if kind != "numbers":
        return list(cells)
    amounts = memoryview(cells).cast("d")
    if unit:
        return [quantity(amount, unit, units) for amount in amounts]
    return [int(x) if x.is_integer() and abs(x) < 9e15 else x for x in amounts]


def _array(column: _Column) -> Any:
    import numpy as np
    import pandas as pd

    _, kind, cells, unit = column
    if kind == "dates":
        return np.frombuffer(cells, "datetime64[us]")
    if kind == "bools":
        return np.array(cells, bool)
    if kind == "texts":
        return pd.Series(cells, dtype=str)
    if kind == "values":
        # Filled cell by cell, or numpy would make a matrix of lists of one length.
        return np.fromiter(cells, object, len(cells))
    amounts = np.frombuffer(cells, np.float64)
    are_counts = not unit and len(amounts) and (abs(amounts) < 9e15).all()
    return amounts.astype(np.int64) if are_counts and (amounts % 1 == 0).all() else amounts
