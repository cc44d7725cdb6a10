"""Numbers and units as a reader wants them."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import ARCSECOND, MILLIARCSECOND

MISSING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_PREFIXES = (("", 1.0), ("m", 1e-3), ("µ", 1e-6), ("n", 1e-9), ("p", 1e-12))
_ANGLES = (
    ("deg", math.radians(1), math.radians(0.05)),
    ("arcsec", ARCSECOND, 0.1 * ARCSECOND),
    ("mas", MILLIARCSECOND, 0.0),
)
# For each SI unit: a label, its size, and the least magnitude that it is used for.
_LADDERS = {
    "m": (("km", 1e3, 1e4), ("m", 1.0, 1.0), ("cm", 1e-2, 0.1), ("mm", 1e-3, 1e-4), ("µm", 1e-6, 0.0)),
    "rad": _ANGLES,
    "rad/s": tuple((f"{label}/s", size, least) for label, size, least in _ANGLES),
    **{
        unit: tuple((prefix + label, size, 0.1 * size) for prefix, size in _PREFIXES)
        for unit, label in {"m/s": "m/s", "m/s^2": "m/s²", "s": "s", "Hz": "Hz"}.items()
    },
}


def _decimal(value: float, decimals: int) -> str:
    return f"{value:z.{decimals}f}".replace("-", "−")


def number(value: float | None, digits: int = 3) -> str:
    """To `digits` significant digits; a dash for what is missing or not finite."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 7:
        return _decimal(value, max(digits - 1 - int(exponent), 0))
    return f"{mantissa}e{int(exponent)}".replace("-", "−")


def to_precision(value: float | None, error: float, digits: int = 2) -> str:
    """`value` down to the decimal place at which `error` has `digits` significant digits."""
    if value is None or not math.isfinite(value) or not 0 < error < math.inf:
        return number(value, 6)
    decimals = digits - 1 - int(f"{error:.{digits - 1}e}".split("e")[1])
    if decimals > 9 and abs(value) < 1e-4:
        return number(value, min(max(decimals + 1 + math.floor(math.log10(abs(value) or 1)), 1), 17))
    return _decimal(value, min(max(decimals, 0), 17))


def counted(count: int, noun: str) -> str:
    plural = "es" if noun.endswith(("tch", "ss")) else "s"
    return f"{count:,} {noun}{'' if count == 1 else plural}"


def power_of_ten(power: int) -> str:
    return f"10{str(power).translate(_SUPERSCRIPTS)}"


def rms(values: ArrayLike) -> float | None:
    """Of all the numbers given; None if there are none."""
    return float(np.sqrt(np.mean(np.square(values)))) if np.size(values) else None


class Scale(NamedTuple):
    """A unit to show numbers in: divide SI values by `size`. The label of a pure number is empty."""

    label: str
    size: float

    @classmethod
    def of(cls, unit: str, magnitude: float | None) -> "Scale":
        """The one that suits values of about `magnitude` in the SI `unit`, which may be any text."""
        magnitude = abs(magnitude) if magnitude and math.isfinite(magnitude) else 1.0
        if ladder := _LADDERS.get(unit):
            return cls(*next((step for step in ladder if magnitude >= step[2]), ladder[-1])[:2])
        label = "" if unit == "1" else unit.replace("^2", "²").replace("^3", "³")
        if 1e-3 <= magnitude < 1e6:
            return cls(label, 1.0)
        power = 3 * math.floor(math.log10(magnitude) / 3)
        return cls(f"{power_of_ten(power)} {label}".strip(), 10.0**power)

    def heading(self, name: str) -> str:
        return f"{name} [{self.label}]" if self.label else name

    def cell(self, value: float | None, error: float | None) -> str:
        """Without the unit, to the decimal place at which `error` has three digits, so that columns align."""
        return to_precision(None if value is None else value / self.size, (error or 0) / self.size, 3)


def quantity(value: float | None, unit: str) -> str:
    """An SI value in the unit that suits it, such as "11.6 mm"."""
    if value is None:
        return MISSING
    scale = Scale.of(unit, value)
    times = "× " if scale.label.startswith("10") else ""
    return f"{number(value / scale.size)} {times}{scale.label}".strip()
