"""The satellites that a job is asked for, in the groups that observations link."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from orbitjax.errors import InputError, listed, warn
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.recovery.assembly import with_tables
from orbitjax.jobs.recovery.satellites import FirstOrbits, chosen_among, key_of, known_names
from orbitjax.jobs.request import with_options
from orbitjax.presets.settings.satellite import InitialSettings
from orbitjax.tracking.reading import links_in, no_observations
from orbitjax.tracking.satellites import identity
from orbitjax.tracking.sources import SOURCES


def with_selection(
    settings: Mapping[str, Any] | None, satellites: str | Sequence[str] | None, initial: Any
) -> dict[str, Any]:
    """The `settings` of a job, with its arguments that differ from those of a job of one satellite."""
    names = [satellites] if isinstance(satellites, str) else satellites
    if names is not None and not (
        isinstance(names, list | tuple) and names and all(isinstance(name, str) for name in names)
    ):
        raise InputError(f"satellites is {satellites!r}", 'Give "all", or names such as ["G01", "G05"].')
    guesses = initial if isinstance(initial, list | tuple) else [initial] * (initial is not None)
    options = {
        "spacecraft.name": names and ",".join(names),
        "recover.initial_files": [str(path) for path in guesses] or None,
    }
    return with_options(settings, options)


def linked_groups(names: Sequence[str], links: Iterable[Sequence[str]]) -> list[list[str]]:
    """The connected components, in the order of `names`. A link to any other satellite joins nothing."""
    group = {identity(name): number for number, name in enumerate(names)}
    for link in links:
        if set(ends := [identity(name) for name in link]) <= group.keys():
            joined = {group[end] for end in ends}
            group = {key: min(joined) if number in joined else number for key, number in group.items()}
    return [[n for n in names if group[identity(n)] == number] for number in sorted(set(group.values()))]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The satellites of a job, and its files, which are read once.

    Attributes:
        configuration: As it was given.
        known: Every satellite that the files or the settings name, whether or not it is asked for.
        groups: Those that are asked for.
        labels: For each of the `SOURCES`, the identities of the satellites that it has data of.
        capacities: The step capacities that have been compiled for.
    """

    configuration: Configuration
    inputs: Inputs
    own: OwnModels
    known: list[str]
    groups: list[list[str]]
    labels: list[set[str]]
    capacities: set[int] = field(default_factory=set)

    @classmethod
    def of(cls, configuration: Configuration, own: OwnModels) -> Self:
        if configuration.recover.arcs:
            raise InputError(
                "the configuration has recover.arcs; this job has one arc for each satellite",
                "Run it with `orbitjax recover`, or remove that table.",
            )
        if configuration.recover.harmonics or configuration.recover.stations:
            raise InputError(
                "recover.harmonics and recover.stations are common to all satellites",
                "Run it with `orbitjax recover`, or remove those keys.",
            )
        inputs = with_tables(own.inputs(configuration))
        sources, sets = [source(inputs) for source in SOURCES], own.with_named(inputs).observations
        labels = [source.satellites() for source in sources]
        observed = [name for names in (*labels, *(tracked.satellites for tracked in sets)) for name in names]
        known = known_names(configuration, observed)
        if configuration.simulation and not known:
            known = known_names(configuration, FirstOrbits(inputs, []).satellites())
        if not known:
            if not (configuration.simulation or sets or any(source.first_epoch("") for source in sources)):
                raise no_observations(inputs, "", [])
            raise InputError(
                "neither the files nor the configuration name any satellite",
                "Leave out --satellite; or name each in the files, or as [satellites.NAME].",
            )
        unnamed = [f"the set {tracked.name}" for tracked in sets if not tracked.satellites] + [
            "some tracking"
            for source, names in zip(sources, labels, strict=True)
            if len({*map(identity, names)}) != 1 and source.first_epoch("")
        ]
        if unnamed and len(known) > 1:
            raise InputError(
                f"{unnamed[0]} names no satellite, and there are {listed(known)}",
                "Give a table the column `satellite`, and a set of your own its `satellites`.",
            )
        if configuration.initial.epoch and len(known) > 1:
            raise InputError(
                f"[initial] is one orbit, and there are {len(known)} satellites",
                f"Give each its own, as [satellites.{known[0]}.initial].",
            )
        for name in (name for link in configuration.links for name in link.satellites):
            if key_of(configuration, name) not in known:
                raise InputError(
                    f"a link names {name}, and the satellites are {listed(known)}",
                    f"Correct the name, or give its first orbit as [satellites.{name}.initial].",
                )
        names = chosen_among(known, selection := configuration.spacecraft.name or "all")
        configuration = configuration.updated({"spacecraft": {"name": selection}})
        groups = linked_groups(names, [*(link.satellites for link in configuration.links), *links_in(inputs)])
        return cls(configuration, inputs, own, known, groups, [{*map(identity, x)} for x in labels])

    def own_of(self, group: Sequence[str]) -> OwnModels:
        """Without the user's sets of other satellites."""
        ours = {identity(name) for name in group}
        sets = [x for x in self.own.observations if {identity(name) for name in x.satellites} <= ours]
        return dataclasses.replace(self.own, observations=tuple(sets))

    def configuration_of(self, group: Sequence[str]) -> Configuration:
        """Without the links and the true values of other satellites."""
        given, links = self.configuration, []
        for link in given.links:
            ends = [key_of(given, name) for name in link.satellites]
            if set(ends) <= set(group):
                links.append(link.replace(satellites=ends))
            elif set(ends) & set(group):
                warn(f"The link of {ends[0]} and {ends[1]} is left out; it needs a fit of both.")
        if simulation := given.simulation:
            others = tuple(f"{name}." for name in self.known if name not in group)
            truth = {path: x for path, x in simulation.truth.items() if not path.startswith(others)}
            given = given.replace(simulation=simulation.replace(truth=truth))
        if given.initial.file:  # like those of `recover`, it is searched for each satellite by name
            files = [*given.recover.initial_files, given.initial.file]
            given = given.replace(
                initial=InitialSettings(), recover=given.recover.replace(initial_files=files)
            )
        return given.replace(links=links)
