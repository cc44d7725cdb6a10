"""One arc's equations of condition, reduced to a triangle whose size does not depend on its epochs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from orbitjax.core import with_fields
from orbitjax.core.arrays import Floats
from orbitjax.core.paths import root_of
from orbitjax.earth import EarthOrientation, Ephemeris
from orbitjax.earth.environment import Arc, Environment
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.parameters import Layout
from orbitjax.forces import AbstractManoeuvre, Forces
from orbitjax.geodesy.energy.balance import balance, has_potential
from orbitjax.geodesy.energy.differences import Differences, Whitening
from orbitjax.geodesy.energy.track import SHORTEST, Track, stretches_of
from orbitjax.geodesy.orbit_samples import Segment
from orbitjax.time import Epoch


@dataclass(frozen=True)
class EnergyArc:
    """A known orbit, and the forces on it. One arc's tables are held at a time, so cut a long orbit by days.

    Attributes:
        orbit: From `segments_of`, `orbit_from_states` or `orbit_from_elements`. It may have gaps.
        forces: Those with a `potential` enter by it, and the work of the others is taken off. A manoeuvre
            only ends a stretch. Their times count from the orbit's first epoch.
        parameters: Estimated for this arc alone, such as "drag.coefficient".
    """

    name: str
    orbit: Sequence[Segment]
    forces: Forces
    parameters: Sequence[Parameter | str] = ()
    orientation: EarthOrientation = field(default_factory=EarthOrientation.packaged, kw_only=True)
    ephemeris: Ephemeris = field(default_factory=Ephemeris.packaged, kw_only=True)


class Equations(NamedTuple):
    """Weighted for an error of 1 m/s in velocity.

    Attributes:
        triangle: R of the QR factors of the partials and the residuals.
        whitened: The residuals of the independent equations [m/s].
        integrals: The Jacobi integral [m^2/s^2] at each epoch, by stretch.
    """

    triangle: Floats
    whitened: Floats
    integrals: list[Floats]


class ArcEquations:
    """Its columns are the arc's own parameters, and then the shared ones."""

    def __init__(self, arc: EnergyArc, shared: Sequence[Parameter | str], differences: Differences) -> None:
        if not arc.orbit or not all(isinstance(one, Segment) for one in arc.orbit):
            raise InputError(
                f"arc {arc.name} has no orbit", "Give a list of segments, as orbit_from_states makes."
            )
        if not any(map(has_potential, arc.forces)):
            raise InputError(f"no force of arc {arc.name} has a potential", "Give a Geopotential among them.")
        self.arc, self.differences = arc, differences
        self.layout = Layout([*arc.parameters, *shared], arc.forces.members)
        self.own = len(self.layout.names) - len(Layout(shared, arc.forces.members).names)
        for block in self.layout.blocks:
            if block.consider:
                raise InputError(
                    f"the energy method cannot consider {block.path}", "Estimate it, with that sigma."
                )
            if isinstance(arc.forces.members[root_of(block.path)], AbstractManoeuvre):
                raise InputError(
                    f"the energy method cannot estimate {block.path}",
                    "Leave it out; a manoeuvre ends a stretch.",
                )
        start = Epoch.concatenate(one.epochs.min() for one in arc.orbit).min()
        burns = [np.asarray(force.times()) for force in arc.forces if isinstance(force, AbstractManoeuvre)]
        self.track = Track.of(stretches_of(arc.orbit, f"Arc {arc.name}"), start, arc.orientation, burns)
        if not self.track.stretches:
            raise InputError(
                f"arc {arc.name} has no unbroken stretch of {SHORTEST} states",
                "Give a longer orbit; without velocities a stretch needs ten positions more.",
            )
        self.count = len(self.track) - differences.lost * len(self.track.stretches)

    @cached_property
    def _tables(self) -> tuple[Forces, Environment]:
        duration = float(self.track.stretches[-1].times[-1])
        arc = Arc(self.track.start, duration, self.arc.orientation, self.arc.ephemeris)
        return self.arc.forces.prepare(arc), Environment.of(arc)

    def release(self) -> None:
        """Free the tables, which are made again when they are needed."""
        vars(self).pop("_tables", None)

    def at(self, values: Floats) -> Equations:
        from scipy.linalg.lapack import dtpqrt

        prepared, earth = self._tables
        forces = with_fields(prepared, members=self.layout.apply(prepared.members, values))
        triangle, whitened, integrals = np.zeros((len(values) + 1,) * 2, order="F"), [], []
        for stretch in self.track.stretches:
            whiten = Whitening(self.differences, stretch.times, np.linalg.norm(stretch.relative, axis=1))
            pieces = []
            for block in balance(forces, earth, self.layout, stretch):
                if not np.isfinite(block).all():
                    raise InputError(
                        f"the forces of arc {self.arc.name} are not finite along its orbit",
                        "Check the orbit's units and the forces' numbers.",
                    )
                rows = whiten(block)
                pieces.append(block[:, -1].copy())
                whitened.append(rows[:, -1].copy())
                triangle = dtpqrt(0, min(32, len(triangle)), triangle, rows, overwrite_a=True)[0]
            integrals.append(np.concatenate(pieces))
        return Equations(triangle, np.concatenate(whitened), integrals)
