"""Short passes of a pair of satellites over a region, as in the experiments of Schwarz (1970), chapter 5."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from orbitjax.constants import EARTH_RADIUS, EARTH_ROTATION_RATE, GM_EARTH
from orbitjax.core.arrays import as_arrays
from orbitjax.earth import EarthOrientation
from orbitjax.errors import InputError
from orbitjax.estimation.parameters import Parameters, as_parameters
from orbitjax.forces import Forces
from orbitjax.measurements import Observations, PairRangeRate, Position
from orbitjax.propagation import Propagator
from orbitjax.studies.pairs import Region, companion_behind, companion_beside, grazing_height, state_above
from orbitjax.studies.simulation import regular_times
from orbitjax.studies.study import Study
from orbitjax.time import Epoch
from orbitjax.twobody import propagate_kepler

Formation = Literal["behind", "beside", "high"]

_STATIONARY_HEIGHT = (GM_EARTH / EARTH_ROTATION_RATE**2) ** (1 / 3) - EARTH_RADIUS
_NAMES = ("a", "b")


class Overflight(NamedTuple):
    """One pass, by the place [rad] that lies under the middle of the pair at its middle time.

    Attributes:
        formation: Of "b" to "a": "behind"; "beside", in a plane that meets the other at the highest latitude;
            or "high", geostationary, when the place is under "a".
        spacing: The distance [m] between the two, which may be traced; or the longitude [rad] of a high one.
    """

    longitude: float
    latitude: float
    ascending: bool
    formation: Formation
    spacing: Any


def overflights(
    region: Sequence[float], count: int, ascending: bool, formation: Formation, spacing: Any
) -> list[Overflight]:
    """Passes through the middles of `count` equal strips of a `region`: west, east, south, north [rad]."""
    limits = Region(*region)
    latitude = (limits.south + limits.north) / 2
    longitudes = limits.west + limits.width * (np.arange(count) + 0.5) / count
    return [Overflight(one, latitude, ascending, formation, spacing) for one in longitudes]


@dataclass(frozen=True)
class Survey:
    """Passes on circular orbits, each with its own states. The defaults are Schwarz's.

    The Earth's field turns with it, so all passes can begin at one epoch.

    Attributes:
        height: Above the equatorial radius [m]. It may be traced in `states`.
        duration, interval, position_interval: Of a pass, of its range rates and of its positions [s].
        rate_sigma, position_sigma: [m/s], and [m] on each axis of each satellite.
    """

    passes: Sequence[Overflight]
    height: Any
    _: KW_ONLY
    inclination: float = math.radians(80)
    duration: float = 704.0
    interval: float = 32.0
    rate_sigma: float = 5e-5
    position_interval: float = 32.0
    position_sigma: float = 100.0
    epoch: Epoch = field(default_factory=lambda: Epoch.parse("2020-01-01T00:00:00"))

    def __post_init__(self) -> None:
        if unknown := {one.formation for one in self.passes} - set(get_args(Formation)):
            raise InputError(f"unknown formation {min(unknown)!r}", 'Give "behind", "beside" or "high".')
        if not all(0 < x < math.inf for x in (self.duration, self.interval, self.position_interval)):
            raise InputError("a time of the survey is not positive", "Give its duration and intervals in s.")

    def _at_middle(self, passes: list[Overflight]) -> Any:
        """States [pass, satellite, 6] of passes in one formation; together, so that a trace stays short."""
        middle, formation = self.epoch + self.duration / 2, passes[0].formation
        xp, centres, spacings = as_arrays(
            [
                state_above(middle, *one[:2], self.height, self.inclination, ascending=one.ascending)
                for one in passes
            ],
            [one.spacing for one in passes],
        )
        if formation == "high":
            high = [state_above(middle, one.spacing, 0.0, _STATIONARY_HEIGHT, 0.0) for one in passes]
            return xp.stack([centres, xp.stack(high)], 1)
        halves = spacings[:, None] * np.array([-0.5, 0.5])
        if formation == "behind":
            return companion_behind(centres[:, None], halves)
        to_the_top = np.arccos(np.sin([one.latitude for one in passes]) / math.sin(self.inclination))
        crossings = np.where([one.ascending for one in passes], to_the_top, -to_the_top)
        return companion_beside(centres[:, None], -halves, crossings[:, None])

    def states(self) -> list[dict[str, Any]]:
        """Of "a" and "b" at the start of each pass."""
        found: dict[int, Any] = {}
        for formation in dict.fromkeys(one.formation for one in self.passes):
            numbers = [i for i, one in enumerate(self.passes) if one.formation == formation]
            states = propagate_kepler(self._at_middle([self.passes[i] for i in numbers]), -self.duration / 2)
            found |= dict(zip(numbers, states, strict=True))
        return [dict(zip(_NAMES, found[i], strict=True)) for i in range(len(self.passes))]

    def _epochs(self, interval: float) -> Epoch:
        return self.epoch + regular_times(self.duration, interval)

    def plans(self) -> list[Observations]:
        """Of every pass: the range rate, and the positions of each satellite."""
        rates = Observations(
            PairRangeRate(), self._epochs(self.interval), None, self.rate_sigma, satellites=_NAMES
        )
        fixes = Observations(Position(), self._epochs(self.position_interval), None, self.position_sigma)
        return [rates, *(fixes.replace(name=f"position_{name}", satellites=(name,)) for name in _NAMES)]

    def propagators(self, forces: Forces) -> dict[str, Propagator]:
        """Of "a" and "b", for every pass."""
        return dict.fromkeys(_NAMES, Propagator(forces, self.epoch, self.duration, tolerance=1e-4))

    def studies(self, forces: Forces, shared: Parameters) -> list[Study]:
        """One a pass, of both states and the `shared` parameters, for `parameter_covariance`."""
        propagators, plans, states = self.propagators(forces), self.plans(), self.states()
        epochs = plans[0].epochs
        rotation = EarthOrientation.packaged().rotation(epochs)
        for number, pair in enumerate(states):
            ends = (rotation @ propagate_kepler(x, epochs - self.epoch)[:, :3, None] for x in pair.values())
            if (grazing_height(*(end[..., 0] for end in ends)) < 0).any():
                raise InputError(
                    f"the Earth comes between the satellites in pass {number}",
                    "Bring them nearer to each other.",
                )
        return [Study(propagators, pair, plans, ["state", *as_parameters(shared)]) for pair in states]
