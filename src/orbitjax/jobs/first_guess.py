"""The state that a job starts from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orbitjax import formats
from orbitjax.constants import DAY, EARTH_RADIUS
from orbitjax.earth import frame_kind
from orbitjax.errors import FormatError, InputError, warn
from orbitjax.forces.catalogue import find_spacecraft
from orbitjax.formats import ElementSets
from orbitjax.geodesy import OrbitFile, Segment, satellites_in, states_at
from orbitjax.geodesy.orbit_samples import Floats
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.satellite import InitialSettings
from orbitjax.jobs.inputs import Inputs
from orbitjax.time import Epoch
from orbitjax.tracking.satellites import is_wanted, orbit_in
from orbitjax.twobody import sgp4_states, state_from_classical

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


def initial_file(inputs: Inputs) -> InitialFile | None:
    """That under `initial`; if nothing is there, the element sets or the OPM among the files."""
    initial = inputs.configuration.initial
    if initial.file or initial.epoch:
        return read_orbit_file(initial.file) if initial.file else None
    if files := inputs.read("tle", "omm"):
        return ElementSets(files[0].path, tuple(one for file in files for one in file.elements))
    return inputs.read("opm")[0] if inputs.only("opm") else None


def take_spacecraft_from(file: InitialFile | None, satellite: str, configuration: Configuration) -> None:
    """What an OPM says of a satellite that the catalogue lacks fills the open keys of `[spacecraft]`."""
    if not isinstance(file, formats.Opm):
        return
    if file.manoeuvres and not configuration.forces.manoeuvres:
        warn(
            f"The manoeuvres in {file.path.name} are not applied; give those in the arc as forces.manoeuvres."
        )
    if find_spacecraft(satellite) is not None:
        return
    settings, area = configuration.spacecraft, file.drag_area or file.radiation_area
    stated = {"mass": file.mass or None}
    if area and settings.area is None:  # the sphere has one area, so C_R takes the ratio of the two
        reflection = (
            file.radiation_coefficient and file.radiation_coefficient * (file.radiation_area or area) / area
        )
        stated |= {
            "area": area,
            "drag_coefficient": file.drag_coefficient,
            "radiation_coefficient": reflection,
        }
    for key, value in stated.items():
        if getattr(settings, key) is None:
            setattr(settings, key, value)


def satellites_of(file: InitialFile | None) -> list[str]:
    if isinstance(file, ElementSets):
        return list({one.catalogue_number or one.label: one.label for one in file.elements}.values())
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
    configuration: Configuration, file: InitialFile | None, satellite: str, wanted: Epoch | None = None
) -> list[Segment]:
    """The orbit under `initial`; empty if there is none. Mean elements give one state, at `wanted`."""
    initial = configuration.initial
    if initial.epoch:
        epochs = Epoch.parse([initial.epoch], configuration.arc.time_scale)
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
