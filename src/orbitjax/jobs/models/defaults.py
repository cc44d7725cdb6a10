"""What an expert would choose for an orbit and its data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from orbitjax.constants import DAY, EARTH_RADIUS, GM_EARTH, HOUR
from orbitjax.forces import Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy.orbit_samples import Floats
from orbitjax.jobs.config.forces import ForceSettings
from orbitjax.measurements import Observations
from orbitjax.tracking.settings.parameters import ParameterSettings

# Below each height of perigee [m], the degrees of the field and of the ocean tides.
# There are few rungs, so that there are few compilations.
_DEGREES = ((600e3, 150, 50), (1000e3, 100, 50), (2000e3, 70, 30), (10_000e3, 23, 20), (math.inf, 12, 7))
_TOP_OF_THE_AIR = 2000e3


@dataclass(frozen=True)
class OrbitSize:
    """Heights [m] above the equator, and the period [s]; the last two are infinite for an escape."""

    perigee: float
    apogee: float
    period: float

    @classmethod
    def of(cls, state: Floats) -> "OrbitSize":
        r, v = state[:3], state[3:]
        parameter = np.sum(np.cross(r, v) ** 2) / GM_EARTH
        inverse_axis = 2 / np.linalg.norm(r) - v @ v / GM_EARTH
        perigee = parameter / (1 + math.sqrt(max(1 - parameter * inverse_axis, 0)))
        axis = 1 / inverse_axis if inverse_axis > 0 else math.inf
        return cls(
            perigee - EARTH_RADIUS,
            2 * axis - perigee - EARTH_RADIUS,
            2 * math.pi * math.sqrt(axis**3 / GM_EARTH),
        )


def usual_degrees(size: OrbitSize) -> tuple[int, int]:
    """Of the field and of the ocean tides."""
    return next(row[1:] for row in _DEGREES if size.perigee < row[0])


def fill_forces(forces: ForceSettings, size: OrbitSize, craft: Spacecraft, field_degree: int) -> None:
    """Settle every choice that was left open."""
    degree, tide_degree = usual_degrees(size)
    if forces.gravity.degree is None:
        forces.gravity.degree = min(degree, field_degree)
    if forces.ocean_tide_degree is None:
        forces.ocean_tide_degree = tide_degree
    forces.atmosphere.model = forces.atmosphere.model or (
        "msis2" if size.perigee < _TOP_OF_THE_AIR else "none"
    )
    forces.ecom = forces.ecom or ("ecom2-9" if craft.family == "gnss" else "none")


def default_parameters(
    preset: str, forces: Forces, craft: Spacecraft, size: OrbitSize, observations: Sequence[Observations]
) -> dict[str, ParameterSettings]:
    """By path. Every one but the state has a prior, so that a short or sparse arc still has a solution."""
    names, dense = forces.members, any(one.model.kind == "position" for one in observations)
    period = min(size.period, DAY)
    chosen = {"state": ParameterSettings()}

    def add(path: str, sigma: float | list[float], interval: float | None = None) -> None:
        if path.partition(".")[0] in names:
            chosen[path] = ParameterSettings(sigma=sigma, interval=interval)

    # How large an acceleration the models may miss: little on a dense sphere, more on a real spacecraft.
    missed = 3e-9 if craft.family == "sphere" else 1e-7
    reduced = preset == "reduced-dynamic"
    if "ecom" in names:
        for path in forces.ecom.paths("ecom."):
            add(path, 1e-7)
    else:
        add("radiation.coefficient", craft.radiation_sigma)
        add("empirical.cosine[1:]", missed)
        add("empirical.sine[1:]", missed)
    drag_sigma = max(craft.drag_coefficient * (5 if craft.radiation_sigma > 1 else 1), 0.1)
    add("drag.coefficient", drag_sigma, None if reduced else period if dense else 12 * HOUR)
    if reduced:
        add("empirical.constant", missed, period / 6)
    elif "ecom" not in names:
        if "drag" not in names:
            add("empirical.constant[1]", missed / 30 if craft.family == "sphere" else missed)
        if dense and craft.family != "sphere":
            add("empirical.constant[::2]", missed)
    for name, force in forces.manoeuvres.members.items():
        add(f"{name}.delta_v", max(float(np.linalg.norm(getattr(force, "delta_v", 0.0))), 0.01))
    return chosen
