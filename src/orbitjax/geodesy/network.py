"""The stations of a solution."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from orbitjax.earth import StationCatalogue
from orbitjax.estimation import Solution
from orbitjax.formats.sinex_writer import write_sinex
from orbitjax.time import Epoch

_NAME = re.compile(r"station\.offset\[(.+),([012])\]")


def estimated_stations(names: Sequence[str]) -> dict[str, list[int]]:
    """By code, the places among `names` of its coordinates."""
    found: dict[str, list[int]] = {}
    for place, match in enumerate(map(_NAME.fullmatch, names)):
        if match:
            found.setdefault(match[1], []).append(place)
    return found


class Network(NamedTuple):
    """ITRF positions of the instruments at `epoch`, and their covariance, station by station."""

    codes: list[str]
    epoch: Epoch
    given: Any
    offsets: Any
    covariance: Any

    @classmethod
    def of(cls, solution: Solution, catalogue: StationCatalogue, epoch: Epoch) -> "Network | None":
        names = list(solution.parameters)
        rows = {code: places for code, places in estimated_stations(names).items() if code in catalogue}
        if not rows:
            return None
        codes = sorted(rows)
        choice = np.zeros((len(codes), 3, len(names)))
        for station, code in enumerate(codes):
            choice[station, [int(names[place][-2]) for place in rows[code]], rows[code]] = 1
        flat = choice.reshape(-1, len(names))
        offsets = choice @ [estimate.value for estimate in solution.parameters.values()]
        given = np.array([catalogue.position(code, epoch) for code in codes])
        return cls(codes, epoch, given, offsets, flat @ solution.covariance @ flat.T)

    def sinex(self, catalogue: StationCatalogue, start: Epoch, end: Epoch, comment: str) -> str:
        """With the catalogue's velocities and eccentricities, so that it can stand in for the catalogue."""
        count = len(self.codes)
        covariance = np.zeros((count, 6, count, 6))
        covariance[:, :3, :, :3] = self.covariance.reshape(count, 3, count, 3)
        velocities = np.array([catalogue.velocity(code, self.epoch) for code in self.codes])
        eccentricities = np.array([catalogue.eccentricity(code, self.epoch) for code in self.codes])
        return write_sinex(
            self.codes,
            self.given + self.offsets - eccentricities,
            self.epoch,
            start=start,
            end=end,
            covariance=covariance.reshape(6 * count, -1),
            velocities=velocities,
            descriptions=[catalogue.description(code) for code in self.codes],
            eccentricities=eccentricities,
            apriori_positions=self.given - eccentricities,
            apriori_velocities=velocities,
            comments=[comment, "The velocities are those of the given catalogue, and were held fixed."],
        )
