"""A simulated bulge that the background lacks, learnt through the orbit. Run: python benchmarks/bulge.py

Each arc lies at another local time. Those that judge the models lie between those that train them.
"""

import time
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import orbitjax as oj
from orbitjax.atmosphere import (
    AbstractDensityCorrection,
    Corrected,
    Exponential,
    Harmonics,
    Network,
    solar_direction,
)
from orbitjax.constants import DAY, HOUR
from orbitjax.core import dot, set_leaf
from orbitjax.estimation import OrbitLoss, TrackedArc, solve_arcs, train
from orbitjax.forces import Drag
from orbitjax.forces.shapes import Sphere
from orbitjax.geodesy.density_comparison import compare_densities, with_density
from orbitjax.measurements import Observations, Position
from orbitjax.studies import simulate_observations
from orbitjax.twobody import state_from_classical

BACKGROUND = Exponential(3e-12, 400e3, 60e3)
WEIGHTS, COEFFICIENTS = "drag.density.correction.weights", "drag.density.correction.coefficients"
EPOCH, DURATION, SIGMA = oj.Epoch.parse("2024-03-20"), 6 * HOUR, 0.02


class Bulge(AbstractDensityCorrection):
    """Doubles the density at 15 h and 20 degrees north, and falls by e in 41 degrees."""

    def value(self, t: Any, r: Any, now: Any) -> Any:
        centre = np.array([0.6645, 0.6645, 0.3420])
        return jnp.log1p(jnp.exp(4 * (dot(solar_direction(r, now), centre) - 1)))


def simulated_arcs(nodes_deg: Any, inclinations_deg: Any, seed: int, truth: Any = None) -> list[TrackedArc]:
    """Positions every minute, 400 km up, on days and at places along the orbit that `seed` draws."""
    random, arcs = np.random.default_rng(seed), []
    drag = Drag(truth or Corrected(BACKGROUND, Bulge()), Sphere(1.0), 600.0)
    forces = oj.Forces(gravity=oj.Geopotential.packaged(2, time_variable=False), drag=drag)
    for node, inclination in zip(nodes_deg, np.resize(inclinations_deg, len(nodes_deg)), strict=True):
        state = state_from_classical(
            [6778e3, 0.001, *np.radians([inclination, node]), *random.uniform(0, 6.28, 2)]
        )
        true = oj.Propagator(forces, EPOCH + random.uniform(0, 5 * DAY), DURATION, 0.005).sized_for(state)
        plan = Observations(Position(), true.epoch + np.arange(0, DURATION, 60.0), None, SIGMA)
        arcs.append(
            TrackedArc(
                f"node {node:g}", true, state, simulate_observations(plan, true, true(state), seed=random)
            )
        )
    return arcs


def using(model: Any, arcs: list[TrackedArc]) -> list[TrackedArc]:
    return [replace(arc, propagator=with_density(arc.propagator, model)) for arc in arcs]


def _processor_time(function: Any, repeats: int = 20) -> float:
    jax.block_until_ready(function())
    start = time.process_time()
    for _ in range(repeats):
        jax.block_until_ready(function())
    return (time.process_time() - start) / repeats


def gradient_cost(network: Network, arc: TrackedArc) -> tuple[float, float]:
    """Processor seconds of one propagation, and of the loss with its gradient, which includes one."""
    (arc,) = using(Corrected(BACKGROUND, network), [arc])
    loss, x = OrbitLoss([arc], [WEIGHTS]), np.zeros(network.weights.size)
    return _processor_time(lambda: arc.propagator(arc.state)), _processor_time(
        lambda: loss.gradient(x, loss(x)[1])
    )


def main() -> None:
    seen = simulated_arcs(np.arange(0, 360, 30), [89, 55, 97], seed=0)
    unseen = simulated_arcs(np.arange(15, 360, 60), [89, 70, 97, 60], seed=1)
    blank, start = Corrected(BACKGROUND, Network()), time.process_time()
    training = train(using(blank, seen), [WEIGHTS], max_iterations=100)
    print(
        f"{blank.correction.describe()}: loss {training.losses[0]:.0f} to {training.losses[-1]:.3g} in ",
        end="",
    )
    print(
        f"{training.iterations} steps and {time.process_time() - start:.0f} processor seconds",
        flush=True,
    )
    models = {"background": blank, "network": training.forces.drag.density}
    harmonics = Corrected(BACKGROUND, Harmonics(4))
    for name, sigma in (("one scale", [1.0] + [1e-9] * 24), ("harmonics", 0.1)):
        solution = solve_arcs(using(harmonics, seen), [oj.Parameter(COEFFICIENTS, sigma)])
        values = [one.value for one in solution.parameters.values()]
        models[name] = set_leaf(harmonics, "correction.coefficients", values)
    comparison = compare_densities(models, unseen)
    for name in models:
        print("{}: fit {:.3f} m, prediction {:.3f} m".format(name, *comparison.overall(name)), flush=True)
    for network in (Network(), Network(widths=(100, 100))):
        once, gradient = gradient_cost(network, seen[0])
        print(f"{network.weights.size} weights: {1e3 * once:.1f} ms; a gradient: {gradient / once:.1f}")


if __name__ == "__main__":
    main()
