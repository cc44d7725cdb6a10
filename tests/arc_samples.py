"""Short simulated arcs of ranges, all of one shape, over a layer of Witte's blocks."""

from functools import cache

import numpy as np
from orbit_samples import EPOCH, perigee_state, static_field

import orbitjax as oj
from orbitjax.estimation import TrackedArc
from orbitjax.forces import SimpleLayer
from orbitjax.gravity import Blocks
from orbitjax.studies import schedule_passes, simulate_observations

SIGMA = 0.01
_RANDOM = np.random.default_rng(1)
_LONGITUDES, _LATITUDES = np.arange(16) * 2.4, np.arcsin(np.linspace(-0.9, 0.9, 16))
STATIONS = {f"S{i:02}": oj.GRS80.cartesian(_LONGITUDES[i], _LATITUDES[i], 0.0) for i in range(16)}
OFFSETS = {code: _RANDOM.normal(0, 0.3, 3) for code in STATIONS}
DENSITY = _RANDOM.normal(0, 2e-6, 104)


@cache
def layer():
    return SimpleLayer(Blocks.witte(), height=900e3, tolerance=1e-2)


@cache
def arc(number, noise=SIGMA):
    """Its model has no masses, offsets or biases; the truth has `DENSITY`, `OFFSETS` and a bias a pass."""
    random, epoch = np.random.default_rng(number), EPOCH + 30_000.0 * number
    state = perigee_state(7.5e6, 0.005, 0.5 + 0.22 * (number % 6), 1.7 * number, number)
    forces = oj.Forces(gravity=static_field(4), layer=layer())
    propagator = oj.Propagator(forces, epoch, 30_000.0).sized_for(state)
    orbit = propagator.set("layer.density", DENSITY)(state)
    epochs, codes, passes = schedule_passes(propagator, orbit, STATIONS, 60.0, 0.1)
    station = oj.Station.at([STATIONS[code] for code in codes], codes)
    model = oj.Range(station, bias=oj.Grouped.by(passes))
    true = oj.set_leaf(model, "station.offset", [OFFSETS[code] for code in station.offset.labels])
    true = oj.set_leaf(true, "bias", random.normal(0, 0.1, len(model.bias.labels)))
    plan = oj.Observations(true, epochs, None, noise, codes, passes)
    ranges = simulate_observations(plan, propagator, orbit, seed=number).replace(model=model, sigma=SIGMA)
    guess = state + random.normal(0, [0.5] * 3 + [5e-4] * 3)
    own = ["state", oj.Parameter("range.bias", 0.1)]
    return TrackedArc(f"arc {number}", propagator, guess, ranges, own, satellite="ab"[number % 2])


def truth(name):
    path, _, index = name.rstrip("]").partition("[")
    return DENSITY[int(index)] if path == "layer.density" else OFFSETS[index[:3]][int(index[4:])]
