"""From files to observations, without a job."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from orbitjax.core import as_leaf
from orbitjax.errors import InputError, listed, warn
from orbitjax.estimation import Parameter
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.forces.shapes import Sphere
from orbitjax.measurements import Observations
from orbitjax.time import Epoch
from orbitjax.tracking.choices import Choices, Tracking
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.kinds import OwnMeasurement
from orbitjax.tracking.satellites import identity, the_satellite
from orbitjax.tracking.selection import numbered
from orbitjax.tracking.settings.tracking import TrackingSettings
from orbitjax.tracking.sources import SOURCES, AbstractSource, read_sources


def links_in(inputs: Inputs) -> list[tuple[str, str]]:
    """The pairs of satellites that the files link: a user and its relay, or two that share observations.

    Args:
        inputs: The files.

    Returns:
        Each pair once, as the files name them, in the order of its measurement model.

    Example:
        >>> links_in(Inputs(settings))
        [('UARS', 'TDRS-4'), ('UARS', 'TDRS-5')]
    """
    return list(dict.fromkeys(link for source in SOURCES for link in source(inputs).links()))


def _warn_of_link(link: tuple[str, str]) -> None:
    warn(f"What {link[0]} and {link[1]} observe together is left out; it needs a fit of both.")


def warn_of_links(inputs: Inputs, satellites: Sequence[str]) -> None:
    """For a job that does not use the observations that link these `satellites` to any other."""
    for link in links_in(inputs):
        if not set(map(identity, link)).isdisjoint(map(identity, satellites)):
            _warn_of_link(link)


def _linked(
    sources: Sequence[AbstractSource], satellites: Sequence[str], start: Epoch | None, end: Epoch | None
) -> Tracking:
    names, choices = {identity(name): name for name in satellites}, Choices(sources[0].inputs.configuration)
    sets: list[Observations] = []
    for source in sources:
        for link in source.links():
            ends = tuple(names[key] for key in map(identity, link) if key in names)
            if len(ends) == 2:
                sets += [found.replace(satellites=ends) for found in source.linked(link, start, end, choices)]
            elif ends:
                _warn_of_link(link)
    return Tracking(numbered(sets), choices.made)


def linked_observations(
    inputs: Inputs, satellites: Sequence[str], start: Epoch | None = None, end: Epoch | None = None
) -> Tracking:
    """The observations in which two of the `satellites` take part. A link to any other gives a warning.

    Args:
        inputs: The files.
        satellites: Under any of their names; the sets' `satellites` are spelt as here.
        start, end: The limits of the arc.

    Returns:
        A set for each kind and pair. A second of one kind is named like `relay_range_2`.

    Example:
        >>> linked_observations(inputs, ["uars", "tdrs4", "tdrs5"]).observations
        [<72 observations of relay_range>, <264 observations of relay_range_2>]
    """
    return _linked([source(inputs) for source in SOURCES], satellites, start, end)


def no_observations(inputs: Inputs, satellite: str, observed: Sequence[str]) -> InputError:
    """The error for a `satellite` that has no data of its own; the files name those that are `observed`."""
    if links := [link for link in links_in(inputs) if identity(satellite) in map(identity, link)]:
        others = {name for link in links for name in link if identity(name) != identity(satellite)}
        return InputError(
            f"{satellite} is observed only together with {listed(sorted(others))}",
            "Fit them jointly, with --satellite all or a list.",
        )
    if observed:
        return InputError(
            f"the files hold {listed(observed)}, not {satellite}", "Choose one of those with --satellite."
        )
    kinds = sorted(set(inputs.formats.values()))
    return InputError(
        "there are no observations among the files" + (f", which are {listed(kinds)}" if kinds else ""),
        "Give tracking data, such as CRD or TDM files, or a precise orbit. "
        "A file given as --initial is not fitted. To plan tracking instead, give [[simulation.tracking]].",
    )


def _settings(files: Sequence[str | os.PathLike[str]], given: Mapping[str, Any]) -> TrackingSettings:
    def lay(table: dict[str, Any], key: str, value: Any) -> None:
        first, dot, rest = key.partition(".")
        if not (dot or isinstance(value, Mapping)):
            table[key] = value
        elif not isinstance(table.setdefault(first, {}), dict):
            raise InputError(
                f"{key} cannot be set, because {first} is not a table", f"Set {first} as a whole."
            )
        else:
            for name, item in ({rest: value} if dot else value).items():
                lay(table[first], str(name), item)

    raw: dict[str, Any] = {}
    for key, value in given.items():
        lay(raw, key, value)
    try:
        return TrackingSettings.model_validate(
            raw | {"files": [*raw.get("files", ()), *(os.fspath(file) for file in files)]}
        )
    except ValidationError as error:
        problem = error.errors()[0]
        key, remedy = ".".join(map(str, problem["loc"])), problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            remedy = f"Check its spelling; the tables here are {', '.join(TrackingSettings.model_fields)}"
        raise InputError(f"the setting {key} cannot be used", f"{remedy}.") from None


def _spacecraft(name: str, epoch: Epoch, centre_of_mass: float | None) -> Spacecraft:
    """Only its reflectors and its attitude bear on observations."""
    craft = find_spacecraft(name, epoch) or Spacecraft(
        name=name,
        title=name,
        family="leo",
        mass=1.0,
        shape=Sphere(as_leaf(1.0)),
        area=1.0,
        radiation_coefficient=1.0,
        radiation_sigma=1.0,
        source="",
    )
    return craft if centre_of_mass is None else dataclasses.replace(craft, centre_of_mass=centre_of_mass)


def read_tracking(
    *files: str | os.PathLike[str],
    satellite: str | None = None,
    start: str | Epoch | None = None,
    end: str | Epoch | None = None,
    settings: Mapping[str, Any] | None = None,
    measurements: Sequence[OwnMeasurement] = (),
    centre_of_mass: float | None = None,
    partners: Sequence[str] = (),
) -> Tracking:
    """Read one satellite's observations, with the models and sigmas that `fit` would give them.

    Args:
        files: Tracking of any format, with its stations and Earth orientation. Folders and wildcards work.
        satellite: Needed if the files hold several.
        start, end: The span to keep; text is ISO 8601 in UTC.
        settings: By dotted key, as in a configuration: `observations`, `tables`, `stations`, `weather`,
            `earth`, `gnss` and `altimetry`.
        measurements: Kinds of your own that tables hold: model classes, or `MeasurementKind`s.
        centre_of_mass: For laser ranges, its distance from the reflectors [m]; by default the catalogue's.
        partners: Other satellites, such as relays. What they observe together with this one is read too, and
            every set then names its `satellites`.

    Returns:
        The sets as `observations`, and the `parameters` that belong to them, both ready for `estimate`.

    Raises:
        InputError: A file cannot be read, or none holds observations of the satellite.

    Example:
        >>> tracking = oj.read_tracking("lageos1.npt", "SLRF2020.snx", "ecc_xyz.snx")
        >>> fit = oj.estimate(propagator, state, tracking.observations, ["state", *tracking.parameters])
    """
    first, last = (Epoch.parse(time) if isinstance(time, str) else time for time in (start, end))
    inputs = Inputs(_settings(files, settings or {}), measurements)
    sources = [source(inputs) for source in SOURCES]
    observed = [name for source in sources for name in source.satellites()]
    name = the_satellite(satellite, observed)
    own, with_data = (
        Tracking([]),
        {source: epoch for source in sources if (epoch := source.first_epoch(name))},
    )
    if with_data:
        craft = _spacecraft(name, first or next(iter(with_data.values())), centre_of_mass)
        own = read_sources(list(with_data), name, craft, first, last)
    linked = _linked(sources, [name, *partners], first, last)
    together = [tracked for tracked in linked.observations if name in tracked.satellites]
    if unlinked := [other for other in partners if not any(other in x.satellites for x in together)]:
        raise InputError(
            f"{name} and {unlinked[0]} have no observations in common", "Check `partners` and the span."
        )
    alone = [tracked.replace(satellites=(name,)) if partners else tracked for tracked in own.observations]
    if not (sets := [*alone, *together]):
        raise no_observations(inputs, name, observed)

    names = {text for tracked in sets for text in (tracked.name, tracked.model.kind)}
    for kind, table in inputs.configuration.observations.items():
        if table.use and kind not in names:
            remedy = f"The kinds here are {listed([tracked.name for tracked in sets])}."
            raise InputError(f"observations.{kind} is set, but there are none of that kind", remedy)
        if table.min_elevation_deg is not None or table.pass_threshold is not None:
            warn(
                f"The min_elevation_deg and pass_threshold of {kind} need an orbit; only a fit applies them."
            )
    defaults = {path: x for source in sources for path, x in source.parameters(sets).items()}
    parameters = [Parameter(path, x.sigma, consider=x.consider) for path, x in defaults.items() if x.estimate]
    choices = own.choices | {
        "observations": linked.choices.get("observations", {}) | own.choices.get("observations", {})
    }
    return Tracking(sets, choices, name, parameters)
