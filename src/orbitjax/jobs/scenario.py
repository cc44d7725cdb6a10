"""A satellite, an arc and its forces, as a configuration and its files describe them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from orbitjax import formats, reports
from orbitjax.constants import DAY
from orbitjax.core import as_leaf, map_varying, with_fields
from orbitjax.errors import warn
from orbitjax.forces import AbstractForce, Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.jobs.config.layer import LayerSettings
from orbitjax.jobs.first_guess import FirstGuess
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.defaults import OrbitSize, fill_forces, usual_degrees
from orbitjax.jobs.models.forces import build_forces, build_propagator, gravity_file
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch


def highest_degree(inputs: Inputs) -> int:
    return formats.read_icgem(gravity_file(inputs), 0).max_degree


def fill_layer(inputs: Inputs) -> None:
    """A layer among the files is a force."""
    if inputs.paths("layer") and not inputs.configuration.forces.layer:
        inputs.configuration.forces.layer = LayerSettings()


def padded_field(forces: Forces, degree: int) -> Forces:
    """With the field cut at `degree`, or continued to it by zeros."""
    leaves = {key: np.asarray(getattr(forces.gravity, key))[: degree + 1, : degree + 1] for key in "cs"}
    padded = {key: as_leaf(np.pad(x, (0, degree + 1 - len(x)))) for key, x in leaves.items()}
    return forces.replace(gravity=with_fields(forces.gravity, **padded))


@dataclass(frozen=True)
class Scenario:
    """Making one settles the open choices of the configuration's forces."""

    inputs: Inputs
    name: str
    craft: Spacecraft
    guess: FirstGuess
    allow_code: bool
    own_forces: Mapping[str, AbstractForce]

    def __post_init__(self) -> None:
        configuration = self.inputs.configuration
        configuration.spacecraft.name = self.name
        chosen, highest = configuration.forces.gravity.degree, highest_degree(self.inputs)
        fill_forces(configuration.forces, self.size, self.craft, highest)
        fill_layer(self.inputs)
        if chosen is None and (wanted := configuration.recover.harmonics):
            gravity = configuration.forces.gravity
            gravity.degree = min(max(gravity.degree or 0, wanted[1]), highest)
        elif chosen is None and 2 * highest < (usual := usual_degrees(self.size)[0]):
            warn(
                f"The gravity field ends at degree {highest}, and this orbit needs about {usual}. "
                "Give a fuller one, or none to use the packaged field."
            )
        if not (self.craft.source or (configuration.spacecraft.mass and configuration.spacecraft.area)):
            warn(self.craft.assumptions[0])

    @property
    def size(self) -> OrbitSize:
        return OrbitSize.of(self.guess.state)

    @property
    def title(self) -> str:
        return (
            f"{self.name.upper()} ({self.craft.title})" if self.craft.family == "gnss" else self.craft.title
        )

    def _forces(self, epoch: Epoch, duration: float) -> Forces:
        forces = build_forces(self.inputs, self.craft, self.size, epoch, duration, self.allow_code)
        if wanted := self.inputs.configuration.recover.harmonics:
            forces = padded_field(forces, max(wanted[1], forces.gravity.degree))
        return forces.replace(**self.own_forces)

    def propagator(self, start: Epoch, end: Epoch) -> Propagator:
        duration = float(end - start)
        return build_propagator(self._forces(start, duration), self.inputs, start, duration)

    def state_at(self, epoch: Epoch) -> Any:
        """The first guess, carried to `epoch` by the strong forces if need be."""
        gap = float(epoch - self.guess.epoch)
        if abs(gap) < 1e-6:
            return self.guess.state
        if abs(gap) > 10 * DAY:
            warn(f"The first guess is {abs(gap) / DAY:.0f} days from the start of the arc, and may be poor.")
        forces = self._forces(self.guess.epoch, gap).select(lambda force: not force.weak)
        return np.asarray(
            build_propagator(forces, self.inputs, self.guess.epoch, gap)(self.guess.state).state(gap)
        )

    def models(self, propagator: Propagator) -> dict[str, str]:
        """One line on each, by name."""
        forces = map_varying(lambda node: np.asarray(node.values).mean(0), propagator.forces)
        solver, tolerance = self.inputs.configuration.propagation.solver, float(propagator.tolerance)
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
        codes = {code for one in observations for code in one.stations.tolist() if code}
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
