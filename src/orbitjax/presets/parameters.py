"""What is estimated unasked, and with which priors."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from orbitjax.constants import DAY, HOUR
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.arc_model import as_sets
from orbitjax.forces import Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.measurements import Observations, Position
from orbitjax.presets.arguments import as_size, inputs_of
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.parametrisation import apply_settings
from orbitjax.presets.spacecraft import as_spacecraft
from orbitjax.propagation import Propagator
from orbitjax.tracking.settings.parameters import ParameterSettings
from orbitjax.tracking.sources import SOURCES

Preset = Literal["dynamic", "reduced-dynamic"]


class Parametrisation(NamedTuple):
    """The first four arguments of `estimate`, in order."""

    propagator: Propagator
    state: Any
    observations: list[Observations]
    parameters: list[Parameter]


def force_parameters(
    preset: str, forces: Forces, craft: Spacecraft, size: OrbitSize, observations: Sequence[Observations]
) -> dict[str, ParameterSettings]:
    """By path. Every one but the state has a prior, so that a short or sparse arc still has a solution."""
    names, dense = forces.members, any(isinstance(tracked.model, Position) for tracked in observations)
    period = min(size.period, DAY)
    chosen = {"state": ParameterSettings()}

    def add(path: str, sigma: float | list[float], interval: float | None = None) -> None:
        if path.partition(".")[0] in names:
            chosen[path] = ParameterSettings(sigma=sigma, interval=interval)

    # How large an acceleration the models may miss: little on a dense sphere, more on a real spacecraft.
    missed = 3e-9 if craft.family == "sphere" else 1e-7
    reduced = preset == "reduced-dynamic"
    if "ecom" in names:
        for path in forces.ecom.paths("ecom."):
            add(path, 1e-7)
    else:
        add("radiation.coefficient", craft.radiation_sigma)
        add("empirical.cosine[1:]", missed)
        add("empirical.sine[1:]", missed)
    drag_sigma = max(craft.drag_coefficient * (5 if craft.radiation_sigma > 1 else 1), 0.1)
    add("drag.coefficient", drag_sigma, None if reduced else period if dense else 12 * HOUR)
    if reduced:
        add("empirical.constant", missed, period / 6)
    elif "ecom" not in names:
        if "drag" not in names:
            add("empirical.constant[1]", missed / 30 if craft.family == "sphere" else missed)
        if dense and craft.family != "sphere":
            add("empirical.constant[::2]", missed)
    for name, force in forces.manoeuvres.members.items():
        add(f"{name}.delta_v", max(float(np.linalg.norm(getattr(force, "delta_v", 0.0))), 0.01))
    return chosen


def default_parameters(
    propagator: Propagator,
    state: Any,
    observations: Observations | Sequence[Observations],
    spacecraft: str | Spacecraft,
    preset: Preset = "dynamic",
) -> Parametrisation:
    """What `fit` estimates of this orbit and its data, each with its a priori sigma.

    Args:
        propagator: With the forces of `default_forces`; a force that it lacks gets no parameter.
        state: GCRS position [m] and velocity [m/s] at the start of the arc.
        observations: One set or several.
        spacecraft: A name in the catalogue, or a `Spacecraft`.
        preset: "reduced-dynamic" adds pseudo-stochastic accelerations, six to a revolution.

    Returns:
        The arguments of `estimate`. The models in them have their leaves split as the parameters need, such
        as a drag coefficient for each revolution and a bias for each station.

    Example:
        >>> fit = estimate(*default_parameters(propagator, state, ranges, "lageos1"))
    """
    if preset not in get_args(Preset):
        raise InputError(f"there is no preset {preset!r}", f"Choose {' or '.join(get_args(Preset))}.")
    sets, craft = as_sets(observations), as_spacecraft(spacecraft, propagator.epoch)
    chosen = force_parameters(preset, propagator.forces, craft, as_size(state), sets)
    for source in SOURCES:
        chosen |= source(inputs_of(())).parameters(sets)
    return parametrised(propagator, state, sets, chosen)


def parametrised(
    propagator: Propagator,
    state: Any,
    observations: Sequence[Observations],
    chosen: dict[str, ParameterSettings],
    scale: str = "utc",
) -> Parametrisation:
    """With the leaves split and set as `chosen` says. `scale` is that of its times."""
    model = propagator.model(state) | {tracked.name: tracked.model for tracked in observations}
    model, parameters = apply_settings(chosen, model, list(observations), propagator.arc, scale)
    sets = [tracked.replace(model=model[tracked.name]) for tracked in observations]
    return Parametrisation(propagator.with_model(model), model["state"], sets, parameters)
