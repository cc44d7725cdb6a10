"""The user's own forces, density, corrections and observations, and where they go in an arc."""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from orbitjax.atmosphere import AbstractDensity
from orbitjax.core import leaf_paths, with_fields
from orbitjax.core.arrays import require_kind
from orbitjax.errors import InputError, OrbitjaxError, listed
from orbitjax.estimation import Parameter
from orbitjax.estimation.parameters import as_parameters
from orbitjax.forces import AbstractForce, Forces
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.measurements import AbstractCorrection, Observations
from orbitjax.measurements.gnss import Antenna
from orbitjax.presets.settings.code import CodeSettings
from orbitjax.time import Epoch
from orbitjax.tracking.kinds import OwnMeasurement, as_kind
from orbitjax.tracking.own_code import load_code
from orbitjax.tracking.satellites import identity
from orbitjax.tracking.selection import within

OwnForces = Mapping[str, AbstractForce | None]
OwnCorrections = Mapping[str, AbstractCorrection | None]
OwnObservations = Observations | Sequence[Observations]
OwnDensity = Callable[[AbstractDensity], AbstractDensity] | AbstractDensity


def _call(key: str, settings: CodeSettings, allow_code: bool, *first: Any) -> Any:
    try:
        arguments = settings.model_copy(deep=True).arguments  # the code may change them
        return load_code(key, settings.code, allow_code)(*first, **arguments)
    except OrbitjaxError:
        raise
    except (ImportError, OSError, AttributeError, TypeError, ValueError) as error:
        raise InputError(
            f"{key} cannot be made from {settings.code}: {error}",
            'Give its code as "module:Name" or "file.py:Name", and the arguments that it takes.',
        ) from None


def _changed(density: AbstractDensity, change: OwnDensity) -> AbstractDensity:
    result = change if isinstance(change, AbstractDensity) else change(density)
    require_kind(
        result, AbstractDensity, "what your density returns", "a model such as Corrected(default, ...)"
    )
    return result


def _applies(key: str, correction: AbstractCorrection | None, tracked: Observations) -> bool:
    """A key is NAME for every set whose signal takes corrections, or SET.NAME for one."""
    target, _, name = key.rpartition(".")
    present = getattr(tracked.model, "corrections", None)
    if not isinstance(present, Mapping) or target not in ("", tracked.name):
        return False
    if correction is None:
        return name in present
    return not (correction.needs_station and isinstance(getattr(tracked.model, "receiver", None), Antenna))


@dataclass(frozen=True, eq=False)
class OwnModels:
    """The arguments of `fit` that no configuration holds, and whether the configuration may import code."""

    forces: OwnForces = field(default_factory=dict)
    corrections: OwnCorrections = field(default_factory=dict)
    observations: tuple[Observations, ...] = ()
    density: OwnDensity | None = None
    parameters: tuple[Parameter, ...] = ()
    allow_code: bool = False
    measurements: tuple[OwnMeasurement, ...] = ()

    @classmethod
    def of(
        cls,
        forces: OwnForces | None = None,
        corrections: OwnCorrections | None = None,
        observations: OwnObservations | None = (),
        density: OwnDensity | None = None,
        parameters: Sequence[Parameter | str] = (),
        allow_code: bool = False,
        measurements: Sequence[OwnMeasurement] = (),
    ) -> Self:
        """From a job's arguments, which are checked and copied."""
        require_kind(forces, Mapping | None, "forces", 'them by name, as {"gas": Outgassing()}')
        require_kind(corrections, Mapping | None, "corrections", 'them by name, as {"zenith": Zenith()}')
        for name, correction in (corrections or {}).items():
            require_kind(name, str, "the name of a correction", "text")
            example = "an instance of a subclass of AbstractCorrection"
            require_kind(correction, AbstractCorrection | None, f"correction {name!r}", example)
        sets = [observations] if isinstance(observations, Observations) else observations
        require_kind(sets, list | tuple | None, "observations", "a list of Observations")
        for tracked in sets or ():
            require_kind(tracked, Observations, "one of the observations", "Observations, and files as files")
            if tracked.model.satellite_count != 1:
                cause = f"the set {tracked.name} is between {tracked.model.satellite_count} satellites"
                raise InputError(cause, "Use [[links]], or give it to `estimate` or `solve_arcs`.")
        if not (density is None or isinstance(density, AbstractDensity) or callable(density)):
            raise InputError(
                f"density is a {type(density).__name__}",
                "Give a function of the default model, as lambda default: Corrected(default, Mine()).",
            )
        require_kind(measurements, list | tuple, "measurements", "a list of classes of measurement models")
        chosen = tuple(as_parameters(parameters))
        return cls(
            dict(forces or {}),
            dict(corrections or {}),
            tuple(sets or ()),
            density,
            chosen,
            allow_code,
            tuple(measurements),
        )

    @property
    def names(self) -> list[str]:
        """For `given_in_python`."""
        return [
            *(f"force {name}" for name in self.forces),
            *(f"correction {name}" for name in self.corrections),
            *(f"observations {tracked.name}" for tracked in self.observations),
            *(f"measurement {as_kind(measurement).name}" for measurement in self.measurements),
            *(["density"] if self.density is not None else []),
            *(f"parameter {parameter.path}" for parameter in self.parameters),
        ]

    def inputs(self, configuration: Configuration) -> Inputs:
        """The configuration's files, whose tables may hold the user's kinds of measurement."""
        return Inputs(configuration, self.measurements, self.allow_code)

    def with_named(self, inputs: Inputs) -> Self:
        """With those that the configuration names. Of two of one name, that given in Python counts."""
        configuration = inputs.configuration

        def made(table: str, entries: Mapping[str, CodeSettings]) -> dict[str, Any]:
            found = {}
            for name, settings in entries.items():
                if (key := f"{table}.{name} {settings!r}") not in inputs.made:
                    inputs.made[key] = _call(f"{table}.{name}", settings, self.allow_code)
                if inputs.made[key] is None:
                    raise InputError(f"{settings.code} returns nothing", f"Let it return the {table}.{name}.")
                found[name] = inputs.made[key]
            return found

        sets, density = {}, self.density
        for name, tracked in made("own_observations", configuration.own_observations).items():
            require_kind(tracked, Observations, f"own_observations.{name}", "code that returns Observations")
            sets[name] = tracked.replace(name=name)
        kept = [tracked for name, tracked in sets.items() if f"observations {name}" not in self.names]
        if settings := configuration.forces.atmosphere.own:
            named = functools.partial(_call, "forces.atmosphere.own", settings, self.allow_code)
            changes = [named] if self.density is None else [named, self.density]
            density = functools.partial(functools.reduce, _changed, changes)
        return self.of(
            {**made("forces.own", configuration.forces.own), **self.forces},
            {**made("corrections", configuration.corrections), **self.corrections},
            [*kept, *self.observations],
            density,
            self.parameters,
            self.allow_code,
            self.measurements,
        )

    def with_forces(self, defaults: Forces) -> Forces:
        forces = defaults.replace(**self.forces)
        if self.density is None or not hasattr(drag := forces.members.get("drag"), "density"):
            return forces
        return forces.replace(drag=with_fields(drag, density=_changed(forces.drag.density, self.density)))

    def sets_of(
        self, satellite: str, start: Epoch | None = None, end: Epoch | None = None
    ) -> list[Observations]:
        """The rows that it has between these limits. A set that names no satellite is of any."""
        return [
            tracked.select(rows).replace(satellites=())
            for tracked in self.observations
            if all(identity(name) == identity(satellite) for name in tracked.satellites)
            if (rows := within(tracked.epochs, start, end)).any()
        ]

    def corrected(self, observations: Sequence[Observations]) -> list[Observations]:
        """Sets that have one receiver, as GNSS code and phase do, also have one value of each new number."""
        sets = {tracked.name: tracked for tracked in observations}
        for key, correction in self.corrections.items():
            name = key.rpartition(".")[2]
            targets = [tracked for tracked in sets.values() if _applies(key, correction, tracked)]
            for tracked in targets:
                terms, prefix = (
                    {**vars(tracked.model)["corrections"], name: correction},
                    f"corrections.{name}.",
                )
                shared = {path: to for path, to in tracked.shared.items() if not path.startswith(prefix)}
                owner = tracked.shared.get("receiver_clock", "").partition(".")[0]
                if owner in [target.name for target in targets]:
                    shared |= {path: f"{owner}.{path}" for path in leaf_paths(correction, prefix)}
                kept = {label: term for label, term in terms.items() if term is not None}
                fields = {"corrections": kept}
                if uplink := getattr(tracked.model, "uplink_corrections", None):  # of a three-way path
                    fields["uplink_corrections"] = {label: x for label, x in uplink.items() if label != name}
                sets[tracked.name] = tracked.replace(
                    model=with_fields(tracked.model, **fields), shared=shared
                )
        return list(sets.values())

    def used_by(self, forces: Forces, observations: Sequence[Observations]) -> set[str]:
        """Those of `names` that have a place in an arc. `observations` are not yet `corrected`."""
        return {
            *(f"observations {tracked.name}" for tracked in observations),
            *(["density"] if hasattr(forces.members.get("drag"), "density") else []),
            *(
                f"correction {key}"
                for key, correction in self.corrections.items()
                if any(_applies(key, correction, tracked) for tracked in observations)
            ),
        }

    def require_used(self, used: set[str]) -> None:
        """`used` is what `used_by` gives, for all the arcs of a job."""
        sets = listed(sorted(name.partition(" ")[2] for name in used if name.startswith("observations ")))
        if self.density is not None and "density" not in used:
            raise InputError(
                "a density is given, but the orbit has no drag",
                "Above 2,000 km, set forces.atmosphere.model to have drag.",
            )
        for key, correction in self.corrections.items():
            if f"correction {key}" not in used:
                raise InputError(
                    f"no set {'takes' if correction else 'has'} the correction {key}; the sets are {sets}",
                    "Corrections are for ranges, Doppler and GNSS. Name one as NAME, or as SET.NAME.",
                )
        for tracked in self.observations:
            if f"observations {tracked.name}" not in used:
                raise InputError(
                    f"no row of the set {tracked.name} is of a fitted satellite and within an arc",
                    "Check its epochs and its `satellites`, and the start and the end.",
                )
