"""From an arc that is ready for a fit to the models, priors and noise of a filter."""

import dataclasses
import math
from typing import Any

import numpy as np

from orbitjax.constants import DAY, EARTH_RADIUS, GM_EARTH, KAULA_RULE, MINUTE
from orbitjax.core import Grouped, get_leaf, set_leaf, with_fields
from orbitjax.core.paths import leaf_of, root_of
from orbitjax.errors import InputError, listed
from orbitjax.estimation import Parameter
from orbitjax.estimation.filters import FilterState, GaussMarkov, ProcessNoise
from orbitjax.estimation.parameters import Layout
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.satellite import InitialSettings
from orbitjax.jobs.models.parameters import apply_settings, held_by
from orbitjax.jobs.prepared_arc import PreparedArc
from orbitjax.jobs.request import arc_limits
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch
from orbitjax.tracking.settings.parameters import ParameterSettings

_SAME_EPOCH = 1e-6  # s
# White acceleration [m/s/sqrt(s)] for what the full models miss: on a dense sphere, and on anything else.
_QUIET, _USUAL = 1e-8, 1e-6
_LEAST_FIX_SIGMA, _FIX_TIME = 0.5, 10 * MINUTE  # m, which tells fixes from a precise orbit; s


def start_from(saved: FilterState, configuration: Configuration) -> None:
    """Make the arc begin at the saved state. A simulation keeps its own start and true orbit."""
    start, end = arc_limits(configuration)
    if end and end <= saved.epoch:
        raise InputError(
            f"the arc ends at {end.iso()} UTC, and the saved state has reached {saved.epoch.iso()}",
            "Give a later end.",
        )
    configuration.spacecraft.name = configuration.spacecraft.name or saved.satellite or None
    if not configuration.simulation:
        text = saved.epoch.iso(configuration.arc.time_scale, 9)
        configuration.initial = InitialSettings(epoch=text, state=saved.state.tolist())
        configuration.arc.start = configuration.arc.start if start and start > saved.epoch else text


def _resumed(arc: PreparedArc, saved: FilterState) -> PreparedArc:
    """With only the new observations, and a propagator that reaches back to the saved state."""
    scenario, propagator = arc.scenario, arc.propagator
    if saved.satellite and saved.satellite.lower() != scenario.name.lower():
        raise InputError(
            f"the saved state is of {saved.satellite}, not {scenario.name}",
            "Give that satellite's own state.",
        )
    observations = [one.select(one.epochs - saved.epoch > _SAME_EPOCH) for one in arc.observations]
    if not any(map(len, observations)):
        raise InputError(
            f"there are no observations after the saved state's epoch, {saved.epoch.iso()} UTC",
            "Give newer files, or start afresh.",
        )
    if propagator.epoch - saved.epoch > 1e-8:
        configuration = scenario.inputs.configuration
        propagator = scenario.propagator(saved.epoch, propagator.epoch + propagator.arc.duration)
        model = propagator.model(saved.state)
        own = held_by(model, configuration.parameters)
        propagator = propagator.with_model(
            apply_settings(own, model, [], propagator.arc, configuration.arc.time_scale)[0]
        )
    return arc._replace(propagator=propagator, observations=[one for one in observations if len(one)])


def _require(key: str, given: Any, known: list[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"filter.{key} names {unknown[0]}, which is not there", f"Choose from {listed(known)}."
        )


def _simplified(propagator: Propagator, configuration: Configuration) -> Propagator:
    settings, forces = configuration.filter, propagator.forces
    if settings.forces is not None:
        _require("forces", settings.forces, list(forces.members))
        forces = forces.replace(
            **{name: None for name in forces.members if name not in {"gravity", *settings.forces}}
        )
    if settings.gravity_degree is not None:
        if settings.gravity_degree > forces.gravity.degree:
            raise InputError(
                f"filter.gravity_degree is above the field's {forces.gravity.degree}",
                "Lower it, or raise forces.gravity.degree.",
            )
        kept, gravity = slice(settings.gravity_degree + 1), with_fields(forces.gravity, variation=None)
        for name in "cs":
            gravity = set_leaf(gravity, name, np.asarray(get_leaf(gravity, name))[..., kept, kept])
        forces = forces.replace(gravity=gravity)
    return with_fields(propagator, forces=forces)


def _comes_and_goes(path: str, model: dict[str, Any], configuration: Configuration) -> bool:
    """Whether its groups are never seen again, so that a saved state need not keep them."""
    settings = configuration.parameters.get(path)
    clock = path.endswith(".receiver_clock") and configuration.gnss.receiver_clock == "epoch"
    passing = clock or path.endswith(".ambiguity") or bool(settings and settings.by == "pass")
    return passing and isinstance(get_leaf(model, leaf_of(path), unwrap=False), Grouped)


def _state_prior(configuration: Configuration) -> Parameter:
    settings, simulation = configuration.filter, configuration.simulation
    errors = (simulation.position_error, simulation.velocity_error) if simulation else (0.0, 0.0)
    settings.position_sigma = settings.position_sigma or max(1e3, errors[0])
    settings.velocity_sigma = settings.velocity_sigma or max(settings.position_sigma / 1e3, errors[1])
    return Parameter("state", np.repeat([settings.position_sigma, settings.velocity_sigma], 3))


def _model(arc: PreparedArc) -> dict[str, Any]:
    return arc.propagator.model(arc.state) | {one.name: one.model for one in arc.observations}


def _offsets_of_fixes(arc: PreparedArc, saved: FilterState | None) -> dict[str, float]:
    """A sigma by path. The error of a receiver's fixes lasts until other satellites come into view."""
    sigmas = {}
    for one in arc.observations:
        path, sigma = f"{one.name}.offset", float(np.median(one.sigma))
        if one.model.kind != "position" or any(leaf_of(given.path) == path for given in arc.parameters):
            continue
        if saved and f"{path}[0]" in saved.lasting:
            sigmas[path] = saved.lasting[f"{path}[0]"].sigma
        elif not saved and arc.truth is None and len(one) > 1 and sigma >= _LEAST_FIX_SIGMA:
            sigmas |= {path: sigma} if np.median(np.diff(one.epochs - one.epochs[0])) <= MINUTE else {}
    return sigmas


def _with_processes(arc: PreparedArc, asked: Configuration, saved: FilterState | None) -> PreparedArc:
    """Settles `filter.correlation_times`. A leaf that the user has split into pieces stays so."""
    configuration, quiet = arc.scenario.inputs.configuration, arc.scenario.craft.family == "sphere"
    pieces = {path for path, one in asked.parameters.items() if one.interval or one.edges or one.linear}
    pieces |= {"empirical.constant"} if configuration.preset == "reduced-dynamic" else set()
    times = {
        one.path: DAY
        for one in arc.parameters
        if one.path == "drag.coefficient" or (root_of(one.path) == "empirical" and not quiet)
        if one.sigma is not None and one.path not in pieces and not isinstance(one, GaussMarkov)
    }
    offsets = _offsets_of_fixes(arc, saved) if asked.estimation.default_parameters else {}
    configuration.parameters |= {path: ParameterSettings(sigma=sigma) for path, sigma in offsets.items()}
    parameters = [*arc.parameters, *(Parameter(*pair) for pair in offsets.items())]
    own = configuration.filter.correlation_times
    _require(
        "correlation_times", own, sorted({p for one in parameters for p in (one.path, leaf_of(one.path))})
    )
    times = {path: time for path, time in times.items() if leaf_of(path) not in own}
    configuration.filter.correlation_times = times = times | dict.fromkeys(offsets, _FIX_TIME) | own

    model, truth = _model(arc), dict(arc.truth or {})
    for i, one in enumerate(parameters):
        if not (time := times.get(one.path, times.get(leaf_of(one.path)))):
            continue
        parameters[i] = GaussMarkov(
            one.path,
            one.sigma,
            rows=one.rows,
            mask=one.mask,
            local=one.local,
            consider=one.consider,
            correlation_time=time,
        )
        if hasattr(node := get_leaf(_model(arc), leaf_of(one.path), unwrap=False), "edges"):
            # The process takes the place of the pieces, and ends as the last of them.
            model = set_leaf(model, leaf_of(one.path), np.asarray(node.values)[0], unwrap=False)
            new, old = (Layout([one.path], each).names for each in (model, _model(arc)))
            truth |= {a: truth[b] for a, b in zip(new, old[-len(new) :], strict=True) if b in truth}
    return arc._replace(
        propagator=arc.propagator.with_model(model),
        observations=[one.replace(model=model[one.name]) for one in arc.observations],
        parameters=parameters,
        truth=truth or arc.truth,
    )


def for_filter(arc: PreparedArc, asked: Configuration, saved: FilterState | None) -> PreparedArc:
    """`asked` is the configuration before any default went into it."""
    configuration, whole = arc.scenario.inputs.configuration, _model(arc)
    _require("sigmas", sigmas := configuration.filter.sigmas, [one.name for one in arc.observations])
    arc = _resumed(arc, saved) if saved else arc
    arc = arc._replace(
        propagator=_simplified(arc.propagator, configuration),
        observations=[one.replace(sigma=sigmas.get(one.name, one.sigma)) for one in arc.observations],
    )
    model = _model(arc)
    parameters = [
        dataclasses.replace(one, local=True) if _comes_and_goes(one.path, model, configuration) else one
        for one in arc.parameters
        if root_of(one.path) not in whole.keys() - model.keys()
        and not (one.path == "state" and one.sigma is None)
    ]
    if not any(leaf_of(one.path) == "state" for one in parameters):
        parameters.insert(0, _state_prior(configuration))
    return _with_processes(arc._replace(parameters=parameters), asked, saved)


def with_wider_prior(arc: PreparedArc, asked: Configuration) -> PreparedArc | None:
    """For a first guess that may be far off; None if its error has been stated."""
    configuration, given = arc.scenario.inputs.configuration, asked.filter
    stated = any(leaf_of(path) == "state" and one.sigma for path, one in asked.parameters.items())
    if stated or given.position_sigma or given.velocity_sigma or asked.simulation:
        return None
    configuration.filter.position_sigma, configuration.filter.velocity_sigma = 1e5, 10.0
    others = [one for one in arc.parameters if leaf_of(one.path) != "state"]
    return arc._replace(parameters=[_state_prior(configuration), *others])


def omission_noise(degree: int, radius: float) -> float:
    """White acceleration [m/s/sqrt(s)] that stands for the field beyond `degree`, by Kaula's rule.

    Each degree n stays correlated for the time in which the satellite moves by 1/n of a radian.
    """
    n = np.arange(max(degree, 1) + 1, degree + 1000)
    sizes = (
        GM_EARTH / radius**2 * (EARTH_RADIUS / radius) ** n * (n + 1) * np.sqrt(2 * n + 1) * KAULA_RULE / n**2
    )
    return math.sqrt((2 * sizes**2 / n).sum() * math.sqrt(radius**3 / GM_EARTH))


def process_noise(arc: PreparedArc) -> ProcessNoise:
    scenario, settings = arc.scenario, arc.scenario.inputs.configuration.filter
    if settings.velocity_noise is None:
        whole = arc.true_orbit is not None and settings.gravity_degree is None  # the truth has no more
        radius = EARTH_RADIUS + max(scenario.size.perigee, 100e3)
        omitted = 0.0 if whole else omission_noise(arc.propagator.forces.gravity.degree, radius)
        quiet = scenario.craft.family == "sphere" and settings.forces is None
        settings.velocity_noise = float(f"{math.hypot(_QUIET if quiet else _USUAL, omitted):.2g}")
    return ProcessNoise(settings.velocity_noise, settings.position_noise)


def first_output_epoch(observations: list[Observations], saved: FilterState, step: float) -> Epoch:
    """In step with a precise orbit, or else with the day."""
    midnight = Epoch.from_mjd(saved.epoch.day_and_seconds()[0])
    anchor = next((one.epochs[0] for one in observations if one.model.kind == "position"), midnight)
    return anchor + step * math.ceil((saved.epoch - anchor) / step - 1e-11)
