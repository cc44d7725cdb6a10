"""The forces and the propagator of a specification, and how a report describes them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from orbitjax import reports
from orbitjax.constants import DAY
from orbitjax.core import map_varying
from orbitjax.errors import InputError, warn
from orbitjax.forces import Forces
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.spec import ArcSpec
from orbitjax.measurements import Observations
from orbitjax.presets.forces import build_forces
from orbitjax.presets.gravity import with_field_degree
from orbitjax.presets.orbit import OrbitSize
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch


def _solver(configuration: Configuration) -> Any:
    name = configuration.propagation.solver
    if name == "GaussJackson":
        return None
    import diffrax

    solver = getattr(diffrax, name, None)
    if not (
        isinstance(solver, type)
        and issubclass(solver, diffrax.AbstractERK)
        and not name.startswith("Abstract")
    ):
        raise InputError(
            f"propagation.solver is {name!r}", "Use GaussJackson, or an explicit solver such as Dopri8."
        )
    return solver()


class Scenario:
    """A specification with its files. `inputs` are those files, if they have been read already."""

    def __init__(self, spec: ArcSpec, inputs: Inputs | None = None) -> None:
        self.spec, self.name, self.craft, self.guess = spec, spec.name, spec.craft, spec.guess
        self.inputs = inputs.using(spec.configuration) if inputs else spec.own.inputs(spec.configuration)

    @property
    def configuration(self) -> Configuration:
        return self.spec.configuration

    def with_configuration(self, configuration: Configuration) -> "Scenario":
        return Scenario(self.spec.with_configuration(configuration), self.inputs)

    @cached_property
    def own(self) -> OwnModels:
        """Those given in Python, and those that the configuration names."""
        return self.spec.own.with_named(self.inputs)

    @property
    def size(self) -> OrbitSize:
        return OrbitSize.of(self.guess.state)

    @property
    def title(self) -> str:
        return (
            f"{self.name.upper()} ({self.craft.title})" if self.craft.family == "gnss" else self.craft.title
        )

    def forces(self, epoch: Epoch, duration: float) -> Forces:
        settings, scale = self.configuration.forces, self.configuration.arc.time_scale
        forces = build_forces(settings, self.inputs, self.craft, self.size, epoch, duration, scale)
        if wanted := self.configuration.recover.harmonics:
            forces = with_field_degree(forces, max(wanted[1], forces.gravity.degree))
        return self.own.with_forces(forces)

    def _propagator(self, forces: Forces, epoch: Epoch, duration: float) -> Propagator:
        return Propagator(
            forces,
            epoch,
            duration,
            self.configuration.propagation.tolerance,
            orientation=self.inputs.orientation,
            ephemeris=self.inputs.ephemeris,
            solver=_solver(self.configuration),
        )

    def propagator(self, start: Epoch, end: Epoch) -> Propagator:
        duration = float(end - start)
        return self._propagator(self.forces(start, duration), start, duration)

    def state_at(self, epoch: Epoch) -> Any:
        """The first guess, carried to `epoch` by the strong forces if need be."""
        gap = float(epoch - self.guess.epoch)
        if abs(gap) < 1e-6:
            return self.guess.state
        if abs(gap) > 10 * DAY:
            warn(f"The first guess is {abs(gap) / DAY:.0f} days from the start of the arc, and may be poor.")
        forces = self.forces(self.guess.epoch, gap).select(lambda force: not force.weak)
        return np.asarray(self._propagator(forces, self.guess.epoch, gap)(self.guess.state).state(gap))

    def models(self, propagator: Propagator) -> dict[str, str]:
        """One line on each, by name."""
        forces = map_varying(lambda node: np.asarray(node.values).mean(0), propagator.forces)
        solver, tolerance = self.configuration.propagation.solver, float(propagator.tolerance)
        return {
            "spacecraft": " ".join(
                [
                    f"{self.craft.title}, {self.craft.mass:g} kg.",
                    self.craft.source and f"From {self.craft.source}.",
                    *self.craft.assumptions,
                ]
            ),
            "earth_rotation": propagator.arc.orientation.description,
            "ephemeris": propagator.arc.ephemeris.description,
            **{name: force.describe() for name, force in forces.members.items()},
            "integration": f"{solver}, to a tolerance of {tolerance:g} m",
        }

    def station_names(self, observations: Iterable[Observations]) -> dict[str, str]:
        codes = {code for tracked in observations for code in tracked.stations.tolist() if code}
        return {code: self.inputs.stations.description(code) for code in codes}

    def context(self, title: str, propagator: Propagator, notes: list[str], **more: Any) -> reports.Context:
        arc = propagator.arc
        facts = {
            "Satellite": self.title,
            "Arc": f"{arc.epoch.iso(digits=0)} to {(arc.epoch + arc.duration).iso(digits=0)} UTC",
            "Initial state": self.guess.source,
        }
        models = {**self.models(propagator), **more.pop("models", {})}
        files = {path.name: kind for path, kind in self.inputs.formats.items()}
        return reports.Context(title=title, facts=facts, models=models, inputs=files, warnings=notes, **more)
