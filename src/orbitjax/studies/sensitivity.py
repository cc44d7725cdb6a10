"""How much each observation changes with each parameter. Schwarz (1970), chapter 2 and section 5.2."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats, as_arrays, require
from orbitjax.errors import EstimationError
from orbitjax.estimation.parameters import Parameters, columns_at
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.studies.covariance import linearisation
from orbitjax.studies.study import Study


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Derivatives of one set of observations, with all else held, the initial states included.

    Attributes:
        values: [observation, parameter], or [observation, component, parameter] for a vector; in SI.
        names, units: Of the parameters.
        track: Earth-fixed positions [m] at the observations, [observation, satellite, 3].
    """

    observations: Observations
    values: Floats
    names: tuple[str, ...]
    units: tuple[str, ...]
    track: Floats

    def columns(self, path: str) -> list[int]:
        """Of the numbers at `path`, such as "layer.density" or "state[2]"."""
        return columns_at(self.names, path)

    def __getitem__(self, path: str) -> Floats:
        return self.values[..., self.columns(path)]


def sensitivity_of(
    propagator: Propagator | Mapping[str, Propagator],
    state: Any,
    observations: Observations,
    parameters: Parameters,
) -> Sensitivity:
    """The derivatives of one set of `observations`, which needs no values; the arguments are `estimate`'s."""
    plan = observations.replace(sigma=1.0, values=None)
    study = Study(propagator, state, plan, parameters)
    orbits, arc = study.orbits(), next(iter(study.propagators.values())).arc
    predicted, rows = linearisation(study)
    shape = np.shape(predicted[plan.name])
    values = np.asarray(rows).reshape(*shape, -1)[: len(plan)]
    if not np.isfinite(values).all():
        raise EstimationError(f"a derivative of {plan.name} is not finite", "Check its model and its orbits.")
    positions = (
        np.asarray(orbits[n].state(plan.epochs - arc.epoch))[:, :3] for n in plan.satellites or orbits
    )
    track = np.stack([arc.orientation.to_terrestrial(plan.epochs, one) for one in positions], 1)
    values = values[:, 0] if shape[1] == 1 else values
    return Sensitivity(observations, values, study.names, study.units, track)


def point_mass_signature(angle: Any, height: Any, separation: Any, gm: Any) -> Any:
    """The range rate [m/s] of a pair on one circular orbit, whose middle is `angle` [rad] past a mass.

    The mass `gm` [m^3/s^2] lies on the ground, under the track. By the conservation of energy the rate is
    the difference of its potential at the two satellites over their speed (Schwarz, figure 2.2), for a
    separation that is small against the orbit. The pull also makes the orbit eccentric; the wave of once a
    revolution that follows is left out, as is the Earth's turning. The arguments broadcast.
    """
    xp, angle, height, separation, gm = as_arrays(angle, height, separation, gm)
    radius = EARTH_RADIUS + height
    require(
        (height > 0) & (separation > 0) & (separation < 2 * radius),
        "the height or the separation is impossible",
        "Give positive numbers of metres.",
    )

    def potential(angle: Any) -> Any:
        return gm / xp.sqrt(height**2 + 4 * radius * EARTH_RADIUS * xp.sin(angle / 2) ** 2)

    half = xp.asin(separation / (2 * radius))
    return (potential(angle + half) - potential(angle - half)) / xp.sqrt(GM_EARTH / radius)
