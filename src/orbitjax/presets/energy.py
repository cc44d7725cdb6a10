"""The arcs and parameters of the energy method."""

from collections.abc import Iterator, Sequence

import numpy as np

from orbitjax.constants import KAULA_RULE
from orbitjax.estimation import Parameter, harmonic_parameters
from orbitjax.forces import Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.geodesy import Segment
from orbitjax.geodesy.energy.track import SHORTEST
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.parameters import force_parameters
from orbitjax.time import Epoch
from orbitjax.tracking.selection import within
from orbitjax.tracking.settings.parameters import ParameterSettings

_STEADY_WORK = ("drag.coefficient", "empirical.constant[1]")


def stretches_within(orbit: Sequence[Segment], start: Epoch | None, end: Epoch | None) -> list[Segment]:
    """The stretches from `start` to `end` that are long enough to use."""
    parts = []
    for stretch in orbit:
        rows = within(stretch.epochs, start, end)
        if rows.sum() >= SHORTEST:
            parts.append(Segment(stretch.epochs[rows], stretch.states[rows], stretch.frame))
    return parts


def cut_orbit(orbit: Sequence[Segment], length: float) -> Iterator[list[Segment]]:
    """Equal arcs of about this `length` [s], begun afresh after a gap that is longer."""
    apart = [i for i in range(1, len(orbit)) if orbit[i].epochs[0] - orbit[i - 1].epochs[-1] > length]
    for first, end in zip([0, *apart], [*apart, len(orbit)], strict=True):
        start, span = orbit[first].epochs[0], float(orbit[end - 1].epochs[-1] - orbit[first].epochs[0])
        edges = np.linspace(0, span + 1e-3, max(round(span / length), 1) + 1)
        for low, high in zip(edges[:-1], edges[1:] - 1e-5, strict=True):
            yield stretches_within(orbit[first:end], start + low, start + high)


def work_parameters(forces: Forces, craft: Spacecraft, size: OrbitSize) -> dict[str, ParameterSettings]:
    """Those of a fit's usual parameters that change the energy steadily."""
    usual = force_parameters("dynamic", forces, craft, size, [])
    return {path: ParameterSettings(sigma=usual[path].sigma) for path in _STEADY_WORK if path in usual}


def field_parameters(harmonics: Sequence[int] | None, degree: int, whole: int) -> list[Parameter]:
    """The `harmonics` asked for; under Kaula's rule those that a field of `degree` omits, up to `whole`."""
    asked = harmonic_parameters(harmonics[0], harmonics[1], whole) if harmonics else []
    return asked + (harmonic_parameters(degree + 1, whole, kaula=KAULA_RULE) if whole > degree else [])
