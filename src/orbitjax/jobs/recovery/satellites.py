"""The satellites of a solution, and the settings and first orbits of each."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from typing import Any

from pydantic import ValidationError

from orbitjax.errors import InputError, listed
from orbitjax.forces.catalogue import find_spacecraft
from orbitjax.formats import ElementSets
from orbitjax.geodesy import Segment
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.recover import SatelliteSettings
from orbitjax.jobs.config.spelling import respelled
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.request import names_several
from orbitjax.presets.first_guess import (
    FirstGuess,
    InitialFile,
    first_guess,
    initial_file,
    initial_segments,
    read_orbit_file,
    satellites_of,
)
from orbitjax.presets.parametrisation import merged
from orbitjax.presets.settings.forces import ForceSettings
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.time import Epoch
from orbitjax.tracking.file_names import expand
from orbitjax.tracking.satellites import identity, is_wanted


def _laid_over(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    tables = {key: table for key, table in changes.items() if isinstance(table, dict) and base.get(key)}
    return base | changes | {key: _laid_over(base[key], table) for key, table in tables.items()}


def key_of(configuration: Configuration, name: str) -> str:
    """The configuration's first spelling of the satellite; or else its name."""
    groups = [configuration.satellites, *(arc.satellites or () for arc in configuration.recover.arcs)]
    spellings = (
        key for group in [*groups, *(link.satellites for link in configuration.links)] for key in group
    )
    return next((key for key in spellings if identity(key) == identity(name)), name)


def of_satellite(configuration: Configuration, name: str) -> Configuration:
    """With what `[satellites.NAME]` changes."""
    own = configuration.satellites.get(key_of(configuration, name)) or SatelliteSettings()
    try:
        changes = respelled(ForceSettings, own.forces, configuration.arc.time_scale)
        forces = ForceSettings.model_validate(_laid_over(configuration.forces.model_dump(), changes))
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(step for step in problem["loc"] if isinstance(step, str))
        raise InputError(f"satellites.{name}.forces.{key} cannot be used", f"{problem['msg']}.") from None
    return configuration.replace(
        spacecraft=configuration.spacecraft.replace(
            **{"name": name} | own.spacecraft.model_dump(exclude_none=True)
        ),
        initial=own.initial if own.initial.file or own.initial.epoch else configuration.initial,
        parameters=merged(configuration.parameters, own.parameters),
        forces=forces,
    )


def _usual_name(name: str) -> str:
    """The catalogue's, in place of an id such as L27."""
    known = find_spacecraft(name)
    return known.name if known and known.family != "gnss" else name


def known_names(configuration: Configuration, observed: Sequence[str]) -> list[str]:
    """Those that the files name; in a simulation, those of the configuration."""
    distinct = list({identity(name): key_of(configuration, _usual_name(name)) for name in observed}.values())
    if strangers := distinct and [name for name in configuration.satellites if name not in distinct]:
        if not configuration.links:
            raise InputError(
                f"satellites.{strangers[0]} is set, but the files hold {listed(distinct)}",
                "Correct the name, or give that satellite's tracking.",
            )
        distinct += strangers
    return distinct or list(configuration.satellites)


def chosen_among(names: Sequence[str], selection: str) -> list[str]:
    """`selection` is "all", or names and patterns such as G*, with commas between them."""
    chosen = []
    for word in filter(None, map(str.strip, selection.split(","))):
        pattern = "*" if word.lower() == "all" else word.lower()
        if "*" in pattern or "?" in pattern:
            found = [name for name in names if fnmatchcase(name.lower(), pattern)]
        else:
            found = [name for name in names if identity(name) == identity(word)]
        if not found:
            raise InputError(f"there is no satellite {word}, only {listed(names)}", "Choose among those.")
        chosen += found
    if not chosen:
        raise InputError(f"{selection!r} names no satellite", 'Give "all", or names such as G01,G05.')
    return list(dict.fromkeys(chosen))


def satellite_names(configuration: Configuration, observed: Sequence[str]) -> list[str]:
    """Those of the `known_names` that are asked for."""
    wanted = configuration.spacecraft.name
    if wanted and not names_several(wanted) and (observed or not configuration.satellites):
        return [key_of(configuration, wanted)]
    names = known_names(configuration, observed) or ["unnamed"]
    return chosen_among(names, wanted) if wanted and names_several(wanted) else names


class FirstOrbits:
    """What the configuration and the initial files know of each satellite's orbit."""

    def __init__(self, inputs: Inputs, names: Sequence[str]) -> None:
        self.inputs, self.names, self._own = inputs, names, dict[str, InitialFile]()

    @cached_property
    def _common(self) -> list[InitialFile]:
        files = [
            read_orbit_file(str(path)) for path in expand(self.inputs.configuration.recover.initial_files)
        ]
        return files + [
            file for file in [initial_file(self.inputs.configuration.initial, self.inputs)] if file
        ]

    def _segments(self, name: str, own: InitialSettings | None, start: Epoch) -> list[Segment]:
        configuration = self.inputs.configuration
        settings, scale = (
            configuration.satellites.get(name, SatelliteSettings()),
            configuration.arc.time_scale,
        )
        for initial in filter(None, (own, settings.initial)):
            if initial.file and initial.file not in self._own:
                self._own[initial.file] = read_orbit_file(initial.file)
            if initial.file or initial.epoch:
                return initial_segments(initial, self._own.get(initial.file or ""), name, start, scale)
        if configuration.initial.epoch:
            if len(self.names) > 1:
                raise InputError(
                    f"[initial] is one orbit, and there are {len(self.names)} satellites",
                    f"Give each its own, as [satellites.{name}.initial].",
                )
            return initial_segments(configuration.initial, None, name, start, scale)
        known = [*self.names, *self.satellites()]
        among = known if len(self.names) > 1 else known[1:]
        return [
            segment
            for file in self._common
            for label in satellites_of(file)
            if is_wanted(label, name, among)
            or (len(self.names) == 1 and isinstance(file, ElementSets) and len(among) == 1)
            for segment in initial_segments(configuration.initial, file, label, start, scale)
        ]

    def satellites(self) -> list[str]:
        """Those that the initial files hold."""
        return [label for file in self._common for label in satellites_of(file)]

    def file_of(self, name: str) -> str | None:
        """The initial file that holds a satellite. One that is among the job's files is found there."""
        among = [*self.names, *self.satellites()][len(self.names) == 1 :]
        given = self._common[: len(expand(self.inputs.configuration.recover.initial_files))]
        paths = [file.path for file in given if any(is_wanted(x, name, among) for x in satellites_of(file))]
        if len(paths) > 1:
            raise InputError(f"{paths[0]} and {paths[1]} both hold an orbit of {name}", "Give one of them.")
        return str(paths[0]) if paths else None

    def guess(self, name: str, own: InitialSettings | None, start: Epoch) -> FirstGuess | None:
        """At `start`, or as near to it as is known. `own` is what the arc itself says."""
        segments = self._segments(name, own, start)
        return first_guess(segments, start, self.inputs, f"the first orbit of {name}") if segments else None
