"""Units as tables name them."""

import math

from orbitjax.constants import ARCSECOND, MILLIARCSECOND
from orbitjax.errors import InputError

_LENGTHS = {"m": 1.0, "km": 1e3, "dm": 0.1, "cm": 0.01, "mm": 1e-3, "ft": 0.3048}
# By dimension: each unit's value in SI, the SI unit first.
UNITS = {
    "length": _LENGTHS,
    "speed": {f"{name}/s": value for name, value in _LENGTHS.items()} | {"um/s": 1e-6},
    "acceleration": {"m/s^2": 1.0, "mm/s^2": 1e-3, "um/s^2": 1e-6, "nm/s^2": 1e-9},
    "angle": {
        "rad": 1.0,
        "deg": math.pi / 180,
        "mrad": 1e-3,
        "urad": 1e-6,
        "mdeg": math.pi / 180e3,
        "arcmin": 60 * ARCSECOND,
        "arcsec": ARCSECOND,
        "mas": MILLIARCSECOND,
        "h": math.pi / 12,
    },
    "frequency": {"Hz": 1.0, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9, "mHz": 1e-3},
}
_SPELLINGS = {
    **dict.fromkeys(("metre", "metres", "meter", "meters"), "m"),
    **dict.fromkeys(("kilometre", "kilometres", "kilometer", "kilometers"), "km"),
    **dict.fromkeys(("°", "º", "degree", "degrees"), "deg"),
    **dict.fromkeys(("radian", "radians"), "rad"),
    **dict.fromkeys(("µrad", "μrad"), "urad"),
    **dict.fromkeys(("hour", "hours"), "h"),
    **{f"{mu}m/s{power}": f"um/s{power}" for mu in "µμ" for power in ("", "^2")},
    **{
        f"{length}/s{two}": f"{length}/s^2" for length in ("m", "mm", "um", "nm") for two in ("2", "²", "**2")
    },
    "hertz": "hz",
    "m/sec": "m/s",
    "km/sec": "km/s",
}


def is_unit(word: str) -> bool:
    plain = _SPELLINGS.get(word.lower(), word.lower())
    return any(plain == name.lower() for names in UNITS.values() for name in names)


def dimension_of(unit: str) -> str:
    """That of an SI unit. Any other unit, such as "TECU", is a dimension of its own."""
    return next((dimension for dimension, units in UNITS.items() if unit == next(iter(units))), unit)


def units_of(dimension: str) -> dict[str, float]:
    """The value in SI of each, the SI unit first."""
    return UNITS.get(dimension, {dimension: 1.0})


def unit_factor(unit: str, dimension: str) -> float:
    """The value in SI of a unit of "length", "speed", "acceleration", "angle" or "frequency".

    Letter case counts only where it tells two units apart: "mHz" is not "MHz", and "Mm" is not "mm".
    """
    known, written = units_of(dimension), "".join(unit.split())
    plain = _SPELLINGS.get(written.lower(), written.lower())
    matches = [written] if written in known else [name for name in known if name.lower() == plain]
    if not matches or written.startswith("Mm"):
        cause = f"{unit[:40]!r} is not a unit of {dimension}" if written else "the unit is missing"
        raise InputError(cause, f"Use one of {', '.join(known)}.")
    return known[matches[0]]
