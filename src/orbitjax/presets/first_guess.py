"""The a priori state, from an orbit file, mean elements or stated numbers."""

import os
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitjax import formats
from orbitjax.constants import DAY, EARTH_RADIUS
from orbitjax.core.arrays import require_kind
from orbitjax.earth import frame_kind
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.formats import ElementSets
from orbitjax.geodesy import OrbitFile, Segment, satellites_in, states_at
from orbitjax.geodesy.orbit_samples import Floats
from orbitjax.presets.arguments import inputs_of
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.satellites import is_wanted, orbit_in, the_satellite
from orbitjax.twobody import classical_elements, secular_rates, sgp4_states, state_from_classical

InitialFile = OrbitFile | ElementSets

_STALE = 14 * DAY


class FirstGuess(NamedTuple):
    """A GCRS state, and where it comes from."""

    epoch: Epoch
    state: Floats
    source: str


def read_orbit_file(path: str) -> InitialFile:
    file = formats.read(path)
    if not isinstance(file, InitialFile):
        cause = f"this is {formats.recognise(path)}, not an orbit"
        raise FormatError(path, None, cause, "Give an SP3, CPF, OEM, OPM, TLE or OMM file.")
    return file


def initial_file(initial: InitialSettings, inputs: Inputs) -> InitialFile | None:
    """That under `initial`; if nothing is there, the element sets or the OPM among the files."""
    if initial.file or initial.epoch:
        return read_orbit_file(initial.file) if initial.file else None
    if files := inputs.read("tle", "omm"):
        return ElementSets(files[0].path, tuple(elements for file in files for elements in file.elements))
    return inputs.read("opm")[0] if inputs.only("opm") else None


def satellites_of(file: InitialFile | None) -> list[str]:
    if isinstance(file, ElementSets):
        return list({tle.catalogue_number or tle.label: tle.label for tle in file.elements}.values())
    return satellites_in(file) if file else []


def _from_mean_elements(file: ElementSets, satellite: str, wanted: Epoch | None) -> Segment:
    names = satellites_of(file)
    label = next((name for name in names if is_wanted(name, satellite, names)), satellite)
    elements = file.select(None if [label] == names else label, wanted)
    epochs = Epoch.concatenate([wanted or elements.epoch])
    if (age := abs(float(epochs[0] - elements.epoch))) > _STALE:
        warn(f"The elements in {file.path.name} are {age / DAY:.0f} days from the arc, and may be poor.")
    return Segment(epochs, sgp4_states(elements, epochs), "TEME")


def _stated(initial: InitialSettings) -> Floats:
    if initial.elements is None:
        return np.array(initial.state)
    if frame_kind(initial.frame) == "itrs":
        raise InputError(f"initial.elements are in {initial.frame}", "Give them in an inertial frame.")
    axis, eccentricity, *angles = initial.elements.model_dump().values()
    return state_from_classical([axis, eccentricity, *np.radians(angles)])


def initial_segments(
    initial: InitialSettings, file: InitialFile | None, satellite: str, wanted: Epoch | None, scale: str
) -> list[Segment]:
    """The orbit under `initial`; empty if there is none. Mean elements give one state, at `wanted`."""
    if initial.epoch:
        epochs = Epoch.parse([initial.epoch], scale)
        return [Segment(epochs, _stated(initial)[None], initial.frame)]
    if isinstance(file, ElementSets):
        return [_from_mean_elements(file, satellite, wanted)]
    return orbit_in(file, satellite) if file else []


def first_guess(segments: Sequence[Segment], wanted: Epoch | None, inputs: Inputs, source: str) -> FirstGuess:
    """The state at `wanted` if the orbit covers it, or else at its nearest epoch; with None, at its first."""
    if not segments:
        raise InputError(
            "there is no first guess of the orbit",
            "Give --initial FILE with a prediction or an earlier orbit (SP3, CPF, OEM, OPM, TLE or OMM), or "
            "set initial.epoch with initial.state or initial.elements. A fit finds its own only from "
            "positions, or from pairs of angles with or without ranges.",
        )
    candidates = Epoch.concatenate([*([wanted] if wanted else []), *(segment.epochs for segment in segments)])
    candidates = candidates[np.any([segment.covers(candidates) for segment in segments], axis=0)]
    if not len(candidates):
        raise InputError(
            f"{source} has too few positions to give a velocity", "Give at least five, or velocities."
        )
    epochs = candidates[[np.abs(candidates - (wanted or candidates.min())).argmin()]]
    state = states_at(segments, epochs, "GCRS", inputs.orientation)[0][0]
    if np.linalg.norm(state[:3]) < 0.99 * EARTH_RADIUS:
        cause = f"{source} puts the satellite {np.linalg.norm(state[:3]):.6g} m from the Earth's centre"
        raise InputError(cause, "Give the state in m and m/s, not km.")
    return FirstGuess(epochs[0], state, source)


def drifted(guess: FirstGuess, epoch: Epoch) -> FirstGuess:
    """A simulation's orbit at a later arc: its elements, moved on at the steady rates that J2 gives them."""
    gap = float(epoch - guess.epoch)
    if abs(gap) < 1e-6:
        return guess
    elements = np.array(classical_elements(guess.state))
    elements[3:] += gap * np.array(secular_rates(*elements[:3]))
    return FirstGuess(epoch, np.asarray(state_from_classical(elements)), guess.source)


def initial_state(
    path: str | os.PathLike[str], epoch: Epoch | None = None, satellite: str | None = None
) -> FirstGuess:
    """The first guess that `fit` takes from the file given as `initial`.

    Args:
        path: An SP3, CPF, OEM, OPM, TLE or OMM file.
        epoch: When the state is wanted; by default at the file's first epoch.
        satellite: Its name or id, where the file holds several.

    Returns:
        The GCRS `state` [m, m/s] and its `epoch`: that asked for, or else the file's nearest.

    Example:
        >>> epoch, state, _ = initial_state("prediction.cpf")
    """
    require_kind(epoch, Epoch | None, "epoch", "an Epoch, as from Epoch.parse")
    file = read_orbit_file(os.fspath(path))
    name = the_satellite(satellite, satellites_of(file))
    segments = initial_segments(InitialSettings(), file, name, epoch, "utc")
    return first_guess(segments, epoch, inputs_of(()), file.path.name)
