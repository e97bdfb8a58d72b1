"""The values that Python has no kind of its own for."""

from functools import lru_cache
from typing import Any

from . import _native


@lru_cache(maxsize=16)
def _converter(units: bytes | None) -> _native.Session:
    return _native.Session(units)


class Quantity:
    """An amount with its unit, as in `Quantity(120, "t per h")`.

    Two are equal if they have the same value and unit. To compare sizes, use `to`.
    """

    __slots__ = ("_unit", "_units", "_value")
    __match_args__ = ("value", "unit")

    def __init__(self, value: float, unit: str) -> None:
        if isinstance(value, str | bytes) or not isinstance(unit, str):
            raise TypeError('a Quantity takes a number and a unit, as in Quantity(120, "MW")')
        self._value = float(value)
        self._unit = unit
        # The units that its session had declared.
        self._units: bytes | None = None

    @property
    def value(self) -> float:
        return self._value

    @property
    def unit(self) -> str:
        return self._unit

    def to(self, unit: str) -> float:
        """The amount in another unit of the same dimension."""
        return _converter(self._units).convert(self._value, self._unit, unit)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Quantity):
            return NotImplemented
        return (self._value, self._unit) == (other._value, other._unit)

    def __hash__(self) -> int:
        return hash((self._value, self._unit))

    def __repr__(self) -> str:
        return f"Quantity(value={self._value!r}, unit={self._unit!r})"

    def __format__(self, spec: str) -> str:
        return f"{self._value:{spec}} {self._unit}"

    def __str__(self) -> str:
        return format(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Quantity, (self._value, self._unit), self._units

    def __setstate__(self, units: bytes) -> None:
        self._units = units


class Description:
    """What `print` shows of a block, a random quantity, a domain or a problem."""

    def __init__(self, text: str) -> None:
        self.text = text

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, Description) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.text)

    def __repr__(self) -> str:
        return self.text


class Chart:
    """A chart or a diagram. A notebook shows it as a picture, and `print` as text."""

    text: str
    svg: str | None
    """None for a heatmap of more than a million cells."""

    def __init__(self, text: str, svg: str | None) -> None:
        self.text = text
        self.svg = svg

    def __repr__(self) -> str:
        return self.text

    def _repr_svg_(self) -> str | None:
        return self.svg
