"""Takes Python's richer values apart, for the native module. Nothing here makes source text."""

import math
import numbers
import sys
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from ._outward import EPOCH
from ._values import Quantity

_HOUR = timedelta(hours=1)
_LARGEST_EXACT = 2**53

# What the session refuses as missing, with its place.
_MISSING = ("plain", math.nan)


def parts(value: Any) -> tuple[str, Any]:
    """A kind and its content. The content of "plain" is a simpler value."""
    # If the caller has not imported these, the value cannot be of theirs.
    pd, np = sys.modules.get("pandas"), sys.modules.get("numpy")
    if isinstance(value, Quantity):
        return "quantity", (value.value, value.unit)
    if value is None or (pd and (value is pd.NA or value is pd.NaT)):
        return _MISSING
    if isinstance(value, date):
        return "date", _micros(value)
    if isinstance(value, timedelta):
        return "quantity", (value / _HOUR, "h")
    if pd and isinstance(value, pd.DataFrame):
        return "table", _columns(value)
    if pd and isinstance(value, pd.Series | pd.Index):
        return "plain", _series(value)
    if np and isinstance(value, np.ndarray | np.generic):
        return "plain", _from_numpy(value)
    if isinstance(value, numbers.Integral):
        return "plain", _exactly(int(value))
    if isinstance(value, numbers.Real) or type(value).__name__ == "Decimal":
        return "plain", float(value)
    if isinstance(value, Mapping):
        return "plain", dict(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return "plain", dict(value._asdict())
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return "plain", list(value)
    raise TypeError(
        f"msw cannot take a value of type {type(value).__name__}; give it numbers, text, "
        "truth values, dates, quantities, lists, dicts or a DataFrame"
    )


def _exactly(whole: int) -> float:
    if whole.bit_length() > 1023 or float(whole) != whole:
        raise ValueError("a whole number would lose digits as a float; convert it, or pass text")
    return float(whole)


def _micros(moment: date) -> int:
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    start = EPOCH if moment.utcoffset() is None else EPOCH.replace(tzinfo=timezone.utc)
    # A pandas Timestamp could not hold every difference.
    plain = datetime.combine(moment.date(), moment.timetz())
    return (plain - start) // timedelta(microseconds=1)


def _from_numpy(value: Any) -> Any:
    # In nanoseconds, these would become plain integers.
    if value.dtype.kind in "mM":
        value = value.astype(f"{value.dtype.kind}8[us]")
    elif value.dtype.kind == "f":
        value = value.astype("float64")
    return value.tolist()


def _series(series: Any) -> list[Any]:
    """A list. Like a column's header, the name may give the unit."""
    unit = _split(series.name)[1] or getattr(series, "attrs", {}).get("units", {}).get(series.name)
    cells = series.tolist()
    if unit and series.dtype.kind in "iuf":
        return [Quantity(x, unit) if isinstance(x, int | float) else x for x in cells]
    return list(cells)


def _split(header: object) -> tuple[str, str | None]:
    """Parts `capacity [MW]` into its name and its unit."""
    text = str(header).strip()
    name, bracket, unit = text.removesuffix("]").rpartition("[")
    if text.endswith("]") and bracket and name.strip():
        return name.strip(), unit.strip() or None
    return text, None


def _columns(frame: Any) -> list[tuple[str, str, Any, str | None]]:
    """An index counts as columns where it has names."""
    index, units = frame.index, frame.attrs.get("units") or {}
    levels = [
        (name, index.get_level_values(level).to_series())
        for level, name in enumerate(index.names)
        if name is not None and name not in frame.columns
    ]
    columns = []
    for header, cells in [*levels, *frame.items()]:
        name, unit = _split(header)
        columns.append((name, *_cells(name, cells, unit or units.get(header))))
    return columns


def _cells(name: str, cells: Any, unit: str | None) -> tuple[str, Any, str | None]:
    """The kind, the cells and the unit of a column."""
    import pandas as pd

    if isinstance(cells.dtype, pd.CategoricalDtype):
        cells = cells.astype(object)
    kind = cells.dtype.kind
    if kind == "m":
        # A duration knows its own size, so a unit in its header has nothing to add.
        return "numbers", (cells / pd.Timedelta(hours=1)).to_numpy("float64").tobytes(), "h"
    if kind in "iu" and len(cells) and not cells.hasnans:
        are_exact = int(cells.min()) >= -_LARGEST_EXACT and int(cells.max()) <= _LARGEST_EXACT
        kind = kind if are_exact else "O"
    if kind in "iuf":
        return "numbers", cells.to_numpy("float64", na_value=math.nan).tobytes(), unit
    is_text = pd.api.types.infer_dtype(cells, skipna=False) == "string"
    if unit and (kind in "Mb" or is_text):
        raise ValueError(f"the column {name!r} has the unit {unit!r}, but holds no numbers")
    if kind == "M":
        if getattr(cells.dt, "tz", None) is not None:
            cells = cells.dt.tz_convert("UTC").dt.tz_localize(None)
        return "dates", cells.to_numpy("datetime64[us]").tobytes(), None
    if kind == "b" and not cells.hasnans:
        return "bools", cells.to_numpy(bool).tobytes(), None
    if (is_text or (not len(cells) and not unit)) and not cells.hasnans:
        return "texts", cells.tolist(), None
    return "values", cells.tolist(), unit
