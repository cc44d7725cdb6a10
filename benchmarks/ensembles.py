"""A thousand fits against a loop over them, and ten thousand orbits, on the device of your choice.

python benchmarks/ensembles.py [--device cpu|gpu] [--chunk MEMBERS]

Times leave out compiling. On a GPU read the wall time; on a busy CPU, the processor time.
"""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import orbitjax as oj
from orbitjax.errors import OrbitjaxError
from orbitjax.runtime import choose_device

DAY, FITS, LOOPED_FITS = 86400.0, 1000, 50
STATIONS = dict(zip("ABCDEF", zip(range(0, 360, 60), (40, -30, 10, 50, -40, 0), strict=True), strict=True))


def timed(label: str, count: int, work: Callable[[], Any]) -> tuple[Any, np.ndarray]:
    """The result, and the wall and processor time [s] of one member."""
    start = np.array([time.perf_counter(), time.process_time()])
    result = work()
    each = (np.array([time.perf_counter(), time.process_time()]) - start) / count
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"{label:28}{1e3 * each[0]:10.2f}{1e3 * each[1]:16.2f}{peak:16.0f}", flush=True)
    return result, each


def end_of_day(state: Any, propagator: Any) -> Any:
    return propagator(state).state(DAY)


def orbits(propagator: Any, state: np.ndarray, chunk: int | None) -> None:
    states = np.random.default_rng(0).normal(state, np.repeat([100.0, 0.1], 3), (10_000, 6))
    oj.studies.ensemble(end_of_day, states[:1024], propagator, chunk=chunk)
    for count in (2000, 10_000):
        some = states[:count]
        timed(
            f"{count} orbits",
            count,
            lambda x=some: oj.studies.ensemble(end_of_day, x, propagator, chunk=chunk),
        )


def fits(propagator: Any, state: np.ndarray, chunk: int | None) -> None:
    places = {code: oj.WGS84.cartesian(*np.radians(place)) for code, place in STATIONS.items()}
    orbit = propagator(state)
    epochs, codes, passes = oj.schedule_passes(propagator, orbit, places, 60.0, 0.2)
    model = oj.Range(oj.Station.at([places[code] for code in codes], codes), bias=oj.Grouped.by(codes))
    plan, parameters = (
        oj.Observations(model, epochs, None, 1.0, codes, passes),
        ["state", oj.Parameter("range.bias", 2.0)],
    )
    study = oj.studies.Study(propagator, state, plan, parameters)
    observed = [oj.simulate_observations(plan, propagator, orbit, seed=seed) for seed in range(LOOPED_FITS)]

    def loop(sets: list[Any]) -> list[Any]:
        return [oj.estimate(propagator, state, one, parameters, editing=None) for one in sets]

    def together() -> Any:
        return oj.studies.monte_carlo(study, FITS, chunk=chunk)

    loop(observed[:1]), together()
    single, slow = timed(f"{LOOPED_FITS} fits by estimate", LOOPED_FITS, lambda: loop(observed))
    trials, fast = timed(f"{FITS} fits by monte_carlo", FITS, together)
    wall, processor = slow / fast
    print(f"Throughput over the loop's: {wall:.1f} by wall time, {processor:.1f} by processor time.")
    chance, converged = trials.agreement(single[0].covariance), trials.fits.converged.sum()
    print(
        f"{len(plan)} ranges; {converged} fits converged; chi-square test of their scatter: p = {chance:.2f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", choices=("cpu", "gpu"), default="cpu")
    parser.add_argument("--chunk", type=int)
    options = parser.parse_args()
    try:
        choose_device(options.device)
    except OrbitjaxError as error:
        sys.exit(f"error: {error}")
    import jax

    field = oj.Geopotential.packaged(20, time_variable=False)
    propagator = oj.Propagator(oj.Forces(gravity=field), oj.Epoch.parse("2024-03-20T00:00:00"), DAY)
    state = oj.twobody.state_from_classical(np.array([7.4e6, 0.004, 0.9, 0.2, 0.5, 0.0]))
    print(
        f"A day 1000 km high in a field of degree 20, on {len(jax.devices())} {jax.devices()[0].device_kind}"
    )
    print(f"{'':28}{'wall [ms]':>10}{'processor [ms]':>16}{'host peak [MB]':>16}")
    orbits(propagator, state, options.chunk)
    fits(propagator, state, options.chunk)


if __name__ == "__main__":
    main()
