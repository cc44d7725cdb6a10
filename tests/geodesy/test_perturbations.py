"""Kaula's perturbations against numerical integration, and zonals from the slow motion of orbits."""

import numpy as np
import pytest
from field_orbits import EARTH, FIXED_POLE, departure, field_with, integrated
from orbit_samples import EPOCH

import orbitjax as oj
from orbitjax.constants import DAY, EARTH_ROTATION_RATE
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning
from orbitjax.geodesy.kaula import (
    MeanOrbit,
    Perturbations,
    SlowMotion,
    estimate_zonals,
    mean_orbit,
    mean_rates,
    slow_motion,
)
from orbitjax.geodesy.kaula.expansion import Harmonics, j2_squared_rates
from orbitjax.twobody import secular_rates, state_from_classical

FLATTENED = field_with(lambda n, m: (n == 2) & (m == 0))
ZONAL = field_with(lambda n, m: (n <= 5) & (m == 0))
J = {n: -np.sqrt(2 * n + 1) * float(EARTH.c[n, 0]) for n in range(2, 6)}
TIMES = np.arange(0, DAY / 2, 120.0)


def rms(values):
    return np.sqrt(np.mean(values**2, axis=0))


@pytest.mark.parametrize(
    "orbit",
    [
        MeanOrbit(7.2e6, 0.0, np.radians(98), 1.0, 0.0, 2.0),
        MeanOrbit(7.4e6, 0.02, np.radians(50), 2.0, 1.0, 3.0),
        MeanOrbit(11e6, 0.35, np.radians(30), 4.0, 5.0, 1.0),
        MeanOrbit(7.5e6, 0.0, 0.0),
    ],
    ids=["circular", "starlette", "eccentric", "equatorial"],
)
def test_displacements_match_numerical_integration_within_3_percent(orbit):
    """The Earth's field to degree 8 against J2 alone, from one state. Theory omits J2 times these."""
    state = Perturbations(orbit, FLATTENED).states(0.0)[0]
    numerical = departure(integrated(EARTH, state, TIMES), integrated(FLATTENED, state, TIMES))
    theory = Perturbations(orbit, EARTH, FLATTENED).displacements(TIMES, same_start=True)
    assert (rms(theory - numerical) < 0.03 * rms(numerical)).all()


def test_mean_elements_carry_an_orbit_through_j2():
    """J2 moves this orbit by kilometres; theory omits its square, some 10 m, which drifts along track."""
    state = state_from_classical([7.1e6, 0.01, 1.0, 0.5, 2.0, 3.0])
    turned = (state.reshape(2, 3) @ FIXED_POLE.rotation(EPOCH).T).ravel()
    theory = Perturbations(mean_orbit(EPOCH, state, EARTH, orientation=FIXED_POLE), FLATTENED)
    misfit = departure(theory.states(TIMES), integrated(FLATTENED, turned, TIMES))
    assert abs(misfit[0]).max() < 0.1
    assert (abs(misfit).max(0) < [30, 1.5 * 10 * theory.rates.mean_anomaly * TIMES[-1], 30]).all()


def test_secular_and_long_period_terms_have_their_closed_forms():
    orbit = MeanOrbit(7.3e6, 0.02, 0.9)
    first_order = secular_rates(7.3e6, 0.02, 0.9, float(EARTH.gm), J[2], float(EARTH.radius))
    assert Perturbations(orbit, FLATTENED).secular[:2] == pytest.approx(first_order[:2], rel=1e-12)
    # The frozen eccentricity, J3 R sin i / (2 J2 a); the perigee's rate has J2 squared in it too.
    theory = Perturbations(orbit, field_with(lambda n, m: (n <= 3) & (m == 0)), FLATTENED)
    (term,) = theory.terms("long-period")
    assert (term.order, term.k, term.q) == (0, 1, -1)
    assert term.period == pytest.approx(2 * np.pi / first_order.perigee, rel=3e-3)
    assert term.amplitudes[1] == pytest.approx(
        -J[3] / J[2] / 2 * float(EARTH.radius) / 7.3e6 * np.sin(0.9), rel=3e-3
    )


def test_the_kinds_of_term_add_up():
    theory = Perturbations(MeanOrbit(7.3e6, 0.02, 0.9), EARTH, FLATTENED)
    parts = [
        theory.displacements(TIMES, kind) for kind in ("secular", "long-period", "daily", "short-period")
    ]
    np.testing.assert_allclose(sum(parts), theory.displacements(TIMES), atol=1e-6)
    assert all(abs(part).max() > 10 for part in parts)
    assert not theory.resonances
    assert theory.terms("daily", 1)[0].period == pytest.approx(DAY / 2, rel=0.02)  # C22


def test_a_shallow_resonance_is_flagged_and_kept():
    """Starlette makes 13.8 revolutions a day, so order 14 beats with it in about three days."""
    theory = Perturbations(MeanOrbit(7331e3, 0.02, np.radians(49.8)), oj.Geopotential.packaged(20))
    strongest = theory.resonances[0]
    assert (strongest.order, strongest.k + strongest.q) == (14, 1)
    assert 2.5 * DAY < strongest.period < 3.5 * DAY
    assert strongest.size > 10


@pytest.mark.parametrize(
    ("orbit", "order"),
    [
        (MeanOrbit((float(EARTH.gm) / EARTH_ROTATION_RATE**2) ** (1 / 3), 0.0, 0.0), 2),
        (MeanOrbit(8e6, 0.1, np.arccos(0.2**0.5)), 0),
    ],
    ids=["geostationary", "critical inclination"],
)
def test_a_deep_resonance_is_left_out_with_a_warning(orbit, order):
    with pytest.warns(OrbitjaxWarning, match="deep resonance"):
        theory = Perturbations(orbit, EARTH, FLATTENED)
    assert order in {term.order for term in theory.resonances if term.size is None}
    assert np.isfinite(theory.displacements(TIMES)).all()


def test_the_square_of_j2_is_needed_for_the_nodes_rate():
    """With a J2 ten times the Earth's its square is 1 % of the rate, and its cube 0.02 %."""
    field, times = field_with(c20=10 * float(EARTH.c[2, 0])), np.arange(0, 1.5 * DAY, 120.0)
    with pytest.warns(OrbitjaxWarning, match="circular"):
        motion = slow_motion(times, integrated(field, state_from_classical([7.3e6, 0, 0.5, 0, 0, 0]), times))
    orbit = MeanOrbit(motion.orbit.semi_major_axis, 0.0, motion.orbit.inclination)
    first_order = Perturbations(orbit, field).secular.node
    assert motion.perigee_rate is None
    assert mean_rates(orbit, field).node == pytest.approx(motion.node_rate.value, rel=2e-3)
    assert first_order != pytest.approx(motion.node_rate.value, rel=1e-2)


@pytest.mark.parametrize("inclination", [0.3, 1.0, 1.7])
def test_the_square_of_j2_turns_a_circle_as_in_sgp4(inclination):
    """SGP4 has Brouwer's rates for a circle, with J4. The square of J2 is a thousandth of each."""
    from sgp4.api import WGS72, Satrec

    peer = Satrec()
    peer.sgp4init(WGS72, "i", 1, 20000.0, 0.0, 0.0, 0.0, 0.0, 0.0, inclination, 0.0, 0.062, 0.0)
    c, radius = np.zeros((5, 5)), 1e3 * peer.radiusearthkm
    c[::2, 0] = 1, -peer.j2 / np.sqrt(5), -peer.j4 / 3
    orbit = MeanOrbit(peer.a * radius, 0.0, inclination)
    found = 60 * np.array(mean_rates(orbit, oj.Geopotential(c, 0 * c, 1e9 * peer.mu, radius)))
    assert found == pytest.approx([peer.nodedot, peer.argpdot, peer.mdot], abs=1e-12)  # rad/min, of 1e-7


def test_the_rates_in_the_square_of_j2_come_from_one_hamiltonian():
    """Their Jacobian by Delaunay's momenta is then symmetric, which ties the terms in the eccentricity."""
    field = Harmonics.of(FLATTENED)

    def rates(momenta):
        polar, whole, circular = momenta
        shape = circular**2 / field.gm, np.sqrt(1 - (whole / circular) ** 2), np.arccos(polar / whole)
        return j2_squared_rates(MeanOrbit(*shape), field)

    momenta = np.sqrt(field.gm * 12e6) * np.array([0.6, 0.9, 1.0])
    jacobian = np.array([rates(momenta + step) - rates(momenta - step) for step in 1e5 * np.eye(3)])
    np.testing.assert_allclose(jacobian, jacobian.T, rtol=1e-7)  # central differences over 1e-6 of each


@pytest.mark.long
def test_zonals_are_recovered_from_simulated_orbits():
    """Theory leaves out J2^3 and J2 J4, which are a thousandth of J4 times a factor of some ten."""
    times = np.arange(0, 120 * DAY, 900.0)
    propagator = oj.Propagator(oj.Forces(gravity=ZONAL), EPOCH, times[-1], 1.0, orientation=FIXED_POLE)
    shapes = [(7.4e6, 0.03, 0.5), (7.3e6, 0.02, 0.85), (7.2e6, 0.04, 1.65), (8.0e6, 0.1, 2.6)]
    orbits = [
        np.asarray(propagator(state_from_classical([*shape, 1, 2, 3])).state(times)) for shape in shapes
    ]
    solution = estimate_zonals([slow_motion(times, orbit) for orbit in orbits], [2, 3, 4, 5])
    assert solution.j(2) == pytest.approx(J[2], rel=2e-5)
    assert [solution.j(n) for n in (3, 4, 5)] == pytest.approx([J[3], J[4], J[5]], rel=0.02)


def test_one_nodes_rate_gives_j2():
    """A sun-synchronous orbit at 700 km has 98.19 degrees; the digits given leave 0.06 %, and J4 0.1 %."""
    sun = 2 * np.pi / (365.2422 * DAY)
    motion = SlowMotion(MeanOrbit(7078.137e3, 0.0, np.radians(98.19)), node_rate=(sun, 1e-3 * sun))
    solution = estimate_zonals([motion], [2])
    assert solution.j(2) == pytest.approx(J[2], rel=2e-3)
    assert solution.parameters["gravity.c[2,0]"].sigma == pytest.approx(1e-3 * 4.84e-4, rel=5e-3)
    with pytest.raises(EstimationError, match="1 rates and waves are too few for 2"):
        estimate_zonals([motion], [2, 4])
    with pytest.raises(EstimationError, match=r"do not depend on gravity.c\[3,0\]"):
        estimate_zonals([motion, motion], [2, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MeanOrbit(7e6, 0.0, 98.0), "radians"),
        (lambda: Perturbations(MeanOrbit(7000.0, 0.0, 1.0), EARTH), "metres"),
        (lambda: Perturbations(MeanOrbit(7e6, 0.0, 1.0), "EGM2008.gfc"), "Geopotential"),
        (lambda: Perturbations(MeanOrbit(7e6, 0.0, 1.0), EARTH).elements(0.0, "slow"), "long-period"),
        (lambda: Perturbations(MeanOrbit(7e6, 0.0, 1.0), EARTH).elements([np.nan]), "finite"),
        (lambda: slow_motion([0, 1], [[7e6, 0, 0, 0, 7e3, 0]] * 2), "200 or more"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
