"""From an arc that is ready for a fit to one that is ready for a filter."""

import dataclasses
import math
from typing import Any

from orbitjax.core.paths import leaf_of, root_of
from orbitjax.errors import InputError
from orbitjax.estimation import Parameter
from orbitjax.estimation.filters import FilterState
from orbitjax.jobs.build import PreparedArc
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.own_models import OwnModels
from orbitjax.jobs.request import Progress, arc_limits
from orbitjax.jobs.resolve import prepare
from orbitjax.measurements import Observations, Position
from orbitjax.presets import filters
from orbitjax.presets.first_guess import FirstGuess
from orbitjax.presets.parameters import parametrised
from orbitjax.presets.parametrisation import held_by
from orbitjax.time import Epoch
from orbitjax.tracking.settings.parameters import ParameterSettings

_SAME_EPOCH = 1e-6  # s


def _prepared(asked: Configuration, own: OwnModels, saved: FilterState | None, say: Progress) -> PreparedArc:
    """The arc begins at the saved state. A simulation keeps its own start and true orbit."""
    if not saved:
        return prepare(asked, own, say)
    start, end = arc_limits(asked)
    if end and end <= saved.epoch:
        raise InputError(
            f"the arc ends at {end.iso()} UTC, and the saved state has reached {saved.epoch.iso()}",
            "Give a later end.",
        )
    named = asked.updated({"spacecraft": {"name": asked.spacecraft.name or saved.satellite or None}})
    if asked.simulation:
        return prepare(named, own, say)
    limits = None if start and start > saved.epoch else saved.epoch, None
    return prepare(
        named, own, say, limits=limits, guess=FirstGuess(saved.epoch, saved.state, "the saved state")
    )


def _resumed(arc: PreparedArc, saved: FilterState) -> PreparedArc:
    """With only the new observations, and a propagator that reaches back to the saved state."""
    scenario, propagator = arc.scenario, arc.propagator
    if saved.satellite and saved.satellite.lower() != scenario.name.lower():
        raise InputError(
            f"the saved state is of {saved.satellite}, not {scenario.name}",
            "Give that satellite's own state.",
        )
    observations = [
        tracked.select(tracked.epochs - saved.epoch > _SAME_EPOCH) for tracked in arc.observations
    ]
    if not any(map(len, observations)):
        raise InputError(
            f"there are no observations after the saved state's epoch, {saved.epoch.iso()} UTC",
            "Give newer files, or start afresh.",
        )
    if propagator.epoch - saved.epoch > 1e-8:
        propagator = scenario.propagator(saved.epoch, propagator.epoch + propagator.arc.duration)
        chosen = held_by(propagator.model(saved.state), arc.configuration.parameters)
        propagator = parametrised(
            propagator, saved.state, [], chosen, arc.configuration.arc.time_scale
        ).propagator
    return arc._replace(
        propagator=propagator, observations=[tracked for tracked in observations if len(tracked)]
    )


def _model(arc: PreparedArc) -> dict[str, Any]:
    return arc.propagator.model(arc.state) | {tracked.name: tracked.model for tracked in arc.observations}


def _with_filter(arc: PreparedArc, **keys: Any) -> PreparedArc:
    return arc.with_configuration(arc.configuration.replace(filter=arc.configuration.filter.replace(**keys)))


def _with_state_prior(arc: PreparedArc) -> PreparedArc:
    simulation = arc.configuration.simulation
    errors = (simulation.position_error, simulation.velocity_error) if simulation else (0.0, 0.0)
    settings = filters.with_state_sigmas(arc.configuration.filter, errors)
    others = [parameter for parameter in arc.parameters if leaf_of(parameter.path) != "state"]
    arc = arc.with_configuration(arc.configuration.replace(filter=settings))
    return arc._replace(parameters=[filters.state_prior(settings), *others])


def _with_processes(arc: PreparedArc, asked: Configuration, saved: FilterState | None) -> PreparedArc:
    """Resolves `filter.correlation_times`. A leaf that the user has split into pieces stays so."""
    piecewise = {
        path for path, given in asked.parameters.items() if given.interval or given.edges or given.linear
    }
    piecewise |= {"empirical.constant"} if asked.preset == "reduced-dynamic" else set()
    offsets, stated = {}, asked.filter.correlation_times
    if asked.estimation.default_parameters:
        offsets = filters.fix_offsets(arc.observations, arc.parameters, saved, arc.truth is None)
    parameters = [*arc.parameters, *(Parameter(*pair) for pair in offsets.items())]
    paths = {path for parameter in parameters for path in (parameter.path, leaf_of(parameter.path))}
    filters.require_known("correlation_times", stated, sorted(paths))
    usual = filters.correlation_times(arc.parameters, arc.scenario.craft, piecewise)
    times = {path: time for path, time in usual.items() if leaf_of(path) not in stated}
    times |= dict.fromkeys(offsets, filters.FIX_CORRELATION_TIME) | stated
    model, parameters, truth = filters.with_processes(_model(arc), parameters, times, arc.truth or {})
    listed = {path: ParameterSettings(sigma=sigma) for path, sigma in offsets.items()}
    arc = arc.with_configuration(arc.configuration.updated({"parameters": listed}))
    return _with_filter(arc, correlation_times=times)._replace(
        propagator=arc.propagator.with_model(model),
        observations=[tracked.replace(model=model[tracked.name]) for tracked in arc.observations],
        parameters=parameters,
        truth=truth or arc.truth,
    )


def _with_process_noise(arc: PreparedArc) -> PreparedArc:
    scenario, settings = arc.scenario, arc.configuration.filter
    if settings.velocity_noise is not None:
        return arc
    whole = arc.true_orbit is not None and settings.gravity_degree is None  # the truth has no more
    degree = None if whole else arc.propagator.forces.gravity.degree
    quiet = scenario.craft.family == "sphere" and settings.forces is None
    return _with_filter(arc, velocity_noise=filters.velocity_noise(scenario.size, degree, quiet))


def prepare_filter(
    asked: Configuration, own: OwnModels, saved: FilterState | None, say: Progress
) -> PreparedArc:
    arc = _prepared(asked, own, saved, say)
    configuration, whole, sigmas = arc.configuration, _model(arc), asked.filter.sigmas
    filters.require_known("sigmas", sigmas, [tracked.name for tracked in arc.observations])
    arc = _resumed(arc, saved) if saved else arc
    arc = arc._replace(
        propagator=filters.simplified(arc.propagator, asked.filter),
        observations=[
            tracked.replace(sigma=sigmas.get(tracked.name, tracked.sigma)) for tracked in arc.observations
        ],
    )
    model, clocks = _model(arc), configuration.gnss.receiver_clock == "epoch"
    by_pass = {path for path, settings in configuration.parameters.items() if settings.by == "pass"}
    parameters = [
        dataclasses.replace(given, local=True)
        if filters.is_transient(given.path, model, given.path in by_pass, clocks)
        else given
        for given in arc.parameters
        if root_of(given.path) not in whole.keys() - model.keys()
        and not (given.path == "state" and given.sigma is None)
    ]
    arc = arc._replace(parameters=parameters)
    if not any(leaf_of(parameter.path) == "state" for parameter in parameters):
        arc = _with_state_prior(arc)
    return _with_process_noise(_with_processes(arc, asked, saved))


def with_wider_prior(arc: PreparedArc, asked: Configuration) -> PreparedArc | None:
    """For a first guess that may be far off; None if its error has been stated."""
    stated = any(leaf_of(path) == "state" and given.sigma for path, given in asked.parameters.items())
    if stated or asked.filter.position_sigma or asked.filter.velocity_sigma or asked.simulation:
        return None
    return _with_state_prior(_with_filter(arc, **filters.WIDE_PRIOR))


def first_output_epoch(observations: list[Observations], saved: FilterState, step: float) -> Epoch:
    """In step with a precise orbit, or else with the day."""
    midnight = Epoch.from_mjd(saved.epoch.day_and_seconds()[0])
    anchor = next(
        (tracked.epochs[0] for tracked in observations if isinstance(tracked.model, Position)), midnight
    )
    return anchor + step * math.ceil((saved.epoch - anchor) / step - 1e-11)
