"""Simulated tracking: when stations see a satellite, and what they would measure."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orbitjax.core import dot, unit
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.estimation.observation_set import ObservationSet
from orbitjax.measurements import Observations, Station
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.time import Epoch


class Schedule(NamedTuple):
    """One row an observation, in order of time."""

    epochs: Epoch
    stations: NDArray[np.str_]
    passes: NDArray[np.str_]


def regular_times(duration: float, interval: float) -> Floats:
    """Every `interval` seconds over an arc, in order of time, with its end if that is one of them."""
    if not 0 < interval < math.inf:
        raise InputError(f"the interval is {interval}", "Give a positive number of seconds.")
    return np.arange(min(duration, 0), max(duration, 0) + 1e-6, interval)


def schedule_passes(
    propagator: Propagator,
    orbit: Trajectory,
    stations: Mapping[str, Any],
    interval: float,
    min_elevation: float,
    *,
    pass_fraction: float = 1.0,
    seed: Any = 0,
) -> Schedule:
    """Every `interval` seconds while the satellite is above `min_elevation` [rad] at ITRS `stations` [m].

    Each pass is kept with the chance `pass_fraction`, as if by the weather.
    """
    if not abs(min_elevation) <= math.pi / 2:
        raise InputError(f"min_elevation is {min_elevation} rad, beyond the zenith", "Give it in radians.")
    if not 0 <= pass_fraction <= 1:
        raise InputError(f"pass_fraction is {pass_fraction}", "Give a chance from 0 to 1.")
    arc, random = propagator.arc, np.random.default_rng(seed)
    times = regular_times(arc.duration, interval)
    epochs = arc.epoch + times
    positions = arc.orientation.to_terrestrial(epochs, np.asarray(orbit.state(times))[:, :3])
    rows: list[tuple[int, str, str]] = []
    for code, place in stations.items():
        up = np.asarray(Station.at(place).axes)[2]
        seen = np.flatnonzero(dot(unit(positions - place), up) >= np.sin(min_elevation))
        for one in np.split(seen, np.flatnonzero(np.diff(seen) > 1) + 1):
            if len(one) and random.random() < pass_fraction:
                label = f"{code} {epochs[one[0]].iso(digits=0)}"
                rows += [(i, code, label) for i in one]
    rows.sort()
    index, codes, labels = ([row[i] for row in rows] for i in range(3))
    return Schedule(epochs[np.array(index, int)], np.array(codes, str), np.array(labels, str))


def simulate_observations(
    plan: Observations, propagator: Propagator, orbit: Trajectory | tuple[Trajectory, ...], *, seed: Any = 0
) -> Observations:
    """`plan` with its model's values along `orbit`, plus noise of its sigmas and correlation.

    There is none if `seed` is None. For a model of several satellites, `orbit` is a tuple in its order.
    """
    exact = plan.replace(values=plan.predict(orbit, propagator.earth, propagator.epoch))
    if seed is None:
        return exact
    draws = np.random.default_rng(seed).standard_normal(exact.values.shape)
    noise = ObservationSet.of(exact, propagator.epoch, ()).noise(draws)
    return exact.replace(values=exact.values + np.asarray(noise))
