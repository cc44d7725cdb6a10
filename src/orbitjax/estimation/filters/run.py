"""Extended and unscented Kalman filters of one arc, and their smoother."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Literal

import jax
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core import get_leaf, padded_size, root_of
from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError, PropagationError, warn
from orbitjax.estimation.estimates import Estimate
from orbitjax.estimation.filters import divergence
from orbitjax.estimation.filters.motion import Motion
from orbitjax.estimation.filters.noise import GaussMarkov, ProcessNoise
from orbitjax.estimation.filters.recursion import Arrays, Filter, Health, backwards, forwards, predictions
from orbitjax.estimation.filters.result import SAME_TIME, FilterRun, Innovations, Track, nearest
from orbitjax.estimation.filters.sensor import Sensor
from orbitjax.estimation.filters.state import FilterState
from orbitjax.estimation.filters.state_vector import ORBIT_SIGMAS, StateVectorLayout, View
from orbitjax.estimation.parameters import Block, Parameter, Parameters, as_parameters
from orbitjax.estimation.problem import Problem
from orbitjax.estimation.result import Residuals
from orbitjax.measurements import Observations
from orbitjax.propagation import Propagator
from orbitjax.propagation.dynamics import Dynamics

Method = Literal["extended", "unscented"]

_CHUNK = 256  # epochs of one call, so that arcs of any length share the compiled loop
_MOST_BYTES = 4e9  # that the smoother may keep


def _with_prior(one: Parameter) -> Parameter:
    return Parameter("state", ORBIT_SIGMAS) if one.path == "state" and one.sigma is None else one


def _check(problem: Problem) -> None:
    if problem.propagator.backwards:
        raise InputError("the arc runs backwards", "A filter needs a positive duration.")
    if correlated := [own.name for own in problem.observations if own.correlation is not None]:
        raise InputError(
            f"the noise of {correlated[0]} is correlated, and a filter takes it to be white",
            "Estimate a bias with GaussMarkov process noise instead, or fit the arc as a batch.",
        )
    for block in problem.layout.blocks:
        if block.consider:
            raise InputError(f"a filter cannot consider {block.path}", "Estimate it, or leave it out.")
        if root_of(block.path) in problem.propagator.forces.manoeuvres.members and "s" in block.units:
            raise InputError(
                f"a filter cannot estimate {block.path}, since it may then pass the manoeuvre twice or never",
                "Estimate its delta_v alone, or use a batch fit.",
            )


def _timeline(problem: Problem, start: float, resumed: bool, wanted: ArrayLike) -> tuple[Floats, list[Any]]:
    """The filter's epochs, and for each set the index of each observation's."""
    arc, extra = problem.propagator.arc, np.ravel(np.asarray(wanted, float))
    if not -SAME_TIME <= start <= arc.duration:
        raise InputError(
            f"the saved state is of {(arc.epoch + start).iso()} UTC, outside the arc from "
            f"{arc.epoch.iso()} to {(arc.epoch + arc.duration).iso()}",
            "Start the propagator at the saved state's epoch.",
        )
    if not ((extra >= start - SAME_TIME) & (extra <= arc.duration + SAME_TIME)).all():
        raise InputError(
            f"times must lie from {start} to {arc.duration} s", "Give them from the arc's epoch."
        )
    observed = [one.epochs - arc.epoch for one in problem.observations]
    for one, times in zip(problem.observations, observed, strict=True):
        if times.min() < start + (SAME_TIME if resumed else -SAME_TIME):
            raise InputError(
                f"{one.name} has an observation at {one.epochs.min().iso()} UTC, and the filter "
                f"{'has already reached' if resumed else 'starts at'} {(arc.epoch + start).iso()}",
                "Select the observations after that.",
            )
    nodes = [get_leaf(problem.model, block.path, unwrap=False) for block in problem.layout.blocks]
    edges = [edges for force in problem.propagator.forces for edges in force.edges()]
    fixed = np.concatenate([[start], *edges, *(node.edges for node in nodes if hasattr(node, "edges"))])
    times = np.unique(np.concatenate([fixed[(fixed >= start) & (fixed <= arc.duration)], *observed]))
    extra = np.append(extra, arc.duration)
    times = np.union1d(times, extra[abs(times[nearest(times, extra)] - extra) > SAME_TIME])
    return times, [np.searchsorted(times, one) for one in observed]


def _sensor(one: Observations, views: list[View], propagator: Propagator, limit: float) -> Sensor:
    batch, count = one.batch(propagator.epoch), len(one)
    rows = np.minimum(np.arange(len(batch.times)), count - 1)
    places = np.hstack([np.tile(np.arange(6), (count, 1)), *(view.places for view in views)])
    weights = np.hstack([np.ones((count, 6)), *(view.weights for view in views)])
    parameter_indices = [(view.path, view.elements) for view in views]
    arrays = (column[rows] for column in (one.values, one.sigma, places, weights))
    fields: list[Any] = [*arrays, parameter_indices, np.float64(limit if one.editable else np.inf)]
    return Sensor(batch, *fields)


class _Pass:
    """One run over the epochs, forwards and back."""

    def __init__(self, problem: Problem, places: StateVectorLayout, times: Floats, epochs: list[Any]) -> None:
        self.problem, self.places, self.times, self.epochs = problem, places, times, epochs
        sets = np.concatenate([np.full(len(one), i) for i, one in enumerate(epochs)])
        rows, every = np.concatenate([np.arange(len(one)) for one in epochs]), np.concatenate(epochs)
        order = np.argsort(every, kind="stable")
        self.order, self.counts = np.c_[sets, rows][order], np.bincount(every, minlength=len(times))
        self.fresh = np.diff(places.held, axis=0, prepend=places.held[:1]) != 0

    def check_room_to_smooth(self) -> None:
        size, count = self.places.size, len(self.times)
        if (needed := 16 * size**2 * count) > _MOST_BYTES:
            raise InputError(
                f"smoothing {size} numbers over {count} epochs needs {needed / 1e9:.0f} GB",
                "Thin the observations, estimate less, filter the arc in parts, or do without the smoother.",
            )

    def model(self, noise: ProcessNoise, unscented: bool, limit: float) -> Filter:
        problem, places, propagator = self.problem, self.places, self.problem.propagator
        rates, size = places.column("rate")[places.held[0]], places.dynamic
        forces = propagator.forces
        dynamics = Dynamics(forces, propagator.earth, forces.manoeuvres, np.float64(0), False)  # type: ignore[arg-type]
        motion = Motion(
            dynamics,
            places.parameter_indices,
            rates[:size],
            noise.densities,
            propagator.tolerance,
            propagator.max_step,
        )
        sets = zip(problem.observations, places.views, strict=True)
        counts = [
            float(np.max(np.asarray(get_leaf(one.model, "count_time"))))
            for one in problem.observations
            if getattr(one.model, "count_time", None) is not None
        ]
        arrays: list[Any] = [
            np.resize(self.order, (padded_size(len(self.order), 2048), 2)),
            rates,
            np.flatnonzero((np.arange(places.size) < size) | (rates > 0) | self.fresh.any(0)),
            np.float64(1 + max(counts, default=0)),
        ]
        sensors = [_sensor(one, views, propagator, limit) for one, views in sets]
        model = Filter(motion, sensors, *arrays, bool(counts), unscented, padded_size(self.counts.max(), 4))  # type: ignore[call-arg]
        return jax.tree.map(lambda x: jax.device_put(x) if isinstance(x, np.ndarray) else x, model)

    def forwards(self, model: Filter, carry: Arrays, smooth: bool) -> tuple[list[Arrays], Arrays, Arrays]:
        """The results of each chunk, and the carries at the last sound observation and epoch."""
        columns = {
            "t": self.times,
            "first": np.cumsum(self.counts) - self.counts,
            "count": self.counts,
            "fresh": self.fresh,
            "sigmas": self.places.column("sigma")[self.places.held],
        }
        chunks, final, observed = [], carry, np.flatnonzero(self.counts)[-1] + 1
        bounds = np.unique([*range(0, len(self.times), _CHUNK), observed, len(self.times)])
        for first, end in pairwise(bounds):
            rows = first + np.arange(_CHUNK)
            epochs = {name: column[np.minimum(rows, end - 1)] for name, column in columns.items()}
            carry, results = forwards(model, carry, epochs | {"live": rows < end})
            chunks.append(results if smooth else results | {"backward": None})
            final = carry if end <= observed else final
            if int(carry["health"]) != Health.SOUND:
                break
        return chunks, final, carry

    def track(self, estimates: Arrays) -> Track:
        places, count = self.places, len(estimates["mean"])
        held = places.held[:count]
        values = estimates["mean"] + places.column("origin")[held]
        names = [one.name for one in places.numbers]
        return Track(self.times[:count], estimates["covariance"], names, held, values, estimates["sigma"])

    def sets(self, model: Filter, means: Floats, results: Arrays) -> tuple[Any, ...]:
        """Of the observations reached: innovations, residuals, and the normalised ones in order of time."""
        counts = self.counts[: len(means)]
        records = results["records"][np.arange(model.most) < counts[:, None]]
        order = self.order[: counts.sum()]
        at = [
            np.minimum(np.resize(own, len(sensor.values)), len(means) - 1)
            for own, sensor in zip(self.epochs, model.sensors, strict=True)
        ]
        numbers = [
            means[own[:, None], np.asarray(one.places)] for own, one in zip(at, model.sensors, strict=True)
        ]
        predicted = predictions(model, numbers, [results["rest"][own] for own in at])
        innovations, residuals = {}, {}
        for i, whole in enumerate(self.problem.observations):
            rows, own = order[order[:, 0] == i, 1], records[order[:, 0] == i]
            one, own = whole.select(np.sort(rows)), own[np.argsort(rows)]
            width = whole.values[0].size
            values, sigmas, normalised = (own[:, j, :width].reshape(one.values.shape) for j in range(3))
            innovations[one.name] = Innovations(one, values, sigmas, normalised, own[:, 3, 0] > 0)
            misses = one.model.residual(one.values, np.asarray(predicted[i])[np.sort(rows)])
            residuals[one.name] = Residuals(one, misses, innovations[one.name].used)
        return innovations, residuals, records[:, 2]

    def estimates(self, track: Track) -> tuple[dict[str, Estimate], dict[str, Estimate]]:
        found: tuple[dict[str, Estimate], ...] = {}, {}
        for one in self.places.numbers:
            if not one.carried and one.first < len(track.times):
                at = 0 if one.place < 6 else min(one.last, len(track.times) - 1), one.place
                local = not (one.lasting or one.pieces or one.place < self.places.dynamic)
                value, sigma = float(track.values[at]), float(track.sigmas[at])
                found[local][one.name] = Estimate(value, sigma, one.unit, float(one.start), float(one.sigma))
        return found[0], found[1]

    def failure(self, health: int, count: int) -> str | None:
        """Of the epoch after the `count` sound ones. A model that gives no number is an error."""
        if health == Health.SOUND:
            return None
        when = f"{(self.problem.propagator.epoch + self.times[count]).iso()} UTC"
        if health == Health.NOT_FINITE:
            sets = zip(self.problem.observations, self.epochs, strict=True)
            raise EstimationError(
                f"the prediction of {' or '.join(one.name for one, own in sets if count in own)} at {when}, "
                "or a partial of it, is not finite",
                "Check that observation. In a filter a model sees the orbit only within 10 s of its time "
                "tag, or over its count_time.",
            )
        cause = f"by {when} the orbit has hit the Earth, decayed or met a force that is not finite"
        if not self.counts[:count].any():
            raise PropagationError(cause, "Check the initial state, its sigmas and their units (m, m/s).")
        return cause


def _joined(chunks: list[Arrays], sound: list[Any]) -> Arrays:
    def join(*parts: Any) -> Any:
        return np.concatenate([np.asarray(part)[rows] for part, rows in zip(parts, sound, strict=True)])

    return jax.tree.map(join, *chunks)


def _smoothed(chunks: list[Arrays], sound: list[Any], carry: Arrays) -> Arrays:
    estimate, found = (carry["mean"], carry["root"]), []
    for chunk in reversed(chunks):
        estimate, results = backwards(*estimate, chunk["sound"], chunk.pop("backward"))
        found.append(results)
    return _joined(found[::-1], sound)


def kalman_filter(
    propagator: Propagator,
    state: Any,
    observations: Observations | Sequence[Observations],
    parameters: Parameters = ("state",),
    *,
    method: Method = "extended",
    process_noise: ProcessNoise = ProcessNoise(),  # noqa: B008  (frozen)
    edit_threshold: float | None = 4.0,
    times: ArrayLike = (),
    smooth: bool = True,
) -> FilterRun:
    """Filter and smooth the orbit and `parameters`, with the same arguments as `estimate`.

    Args:
        state: At the arc's epoch, or a `FilterState` to go on from.
        parameters: Each needs a sigma, and may be a `GaussMarkov`. The state is always estimated; without a
            sigma it starts from 1 km and 1 m/s, and a bias or clock in metres from 1,000 km.
        process_noise: What the forces miss; by default nothing.
        method: "extended" linearises by autodiff. "unscented" follows sigma points, which costs more and
            bears larger errors of the orbit.
        edit_threshold: An observation is rejected if its innovation is beyond so many sigmas; None for never.
        times: [s] at which to keep the estimate, beside those of the observations and the ends of the arc.
        smooth: Whether to run the smoother too, which keeps two matrices for each epoch.
    """
    if method not in ("extended", "unscented"):
        raise InputError(f"unknown method {method!r}", 'Use "extended" or "unscented".')
    if not isinstance(propagator, Propagator):
        raise InputError("a filter follows one satellite", "Give one Propagator, or use estimate.")
    if edit_threshold is not None and not edit_threshold > 0:
        raise InputError(f"edit_threshold is {edit_threshold}", "Give a number of sigmas, or None.")
    saved = state if isinstance(state, FilterState) else None
    chosen = [_with_prior(one) for one in as_parameters(parameters or "state")]
    problem = Problem(propagator, saved.state if saved else state, observations, chosen)
    _check(problem)
    rates = [
        1 / one.correlation_time if isinstance(one, GaussMarkov) else 0.0
        for one in chosen
        if Block.of(one, problem.model).names
    ]
    start = float(saved.epoch - propagator.epoch) if saved else 0.0
    epochs = _timeline(problem, start, bool(saved and saved.observed), times)
    run = _Pass(problem, StateVectorLayout(problem, rates, *epochs, saved), *epochs)
    if smooth:
        run.check_room_to_smooth()

    model = run.model(process_noise, method == "unscented", edit_threshold or np.inf)
    chunks, final, last = run.forwards(
        model, model.first_carry(run.times[0], *run.places.start(saved)), smooth
    )
    sound = [np.asarray(chunk["sound"]) for chunk in chunks]
    lost = run.failure(int(last["health"]), int(np.sum(sound)))
    results = _joined([chunk | {"backward": None} for chunk in chunks], sound)
    best = _smoothed(chunks, sound, last) if smooth else results["estimate"]
    filtered, smoothed = run.track(results["estimate"]), run.track(best) if smooth else None
    innovations, residuals, normalised = run.sets(model, best["mean"], results)
    observed = propagator.epoch + np.repeat(filtered.times, run.counts[: len(filtered.times)])
    if cause := lost or divergence.judge(observed, normalised):
        warn(f"The filter has diverged: {cause}. {divergence.REMEDY}")
    index = int(nearest(run.times, float(final["t"])))
    ending = run.places.saved(index, np.asarray(final["mean"]), np.asarray(final["root"]))
    estimates = run.estimates(smoothed or filtered)
    return FilterRun(cause, propagator, filtered, smoothed, *estimates, innovations, residuals, ending)
