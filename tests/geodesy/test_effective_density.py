"""Rothwell's (1989) chapter 11, on simulated Seasat ranges; `benchmarks/rothwell.py` has the rest."""

import numpy as np
import pytest
import rothwell
import seasat

import orbitjax as oj
from orbitjax.atmosphere import AbstractDensity, Cira72, Jha1b1
from orbitjax.estimation.autocorrelation import correlated_run
from orbitjax.geodesy import effective_densities
from orbitjax.geodesy.effective_density import Intervals
from orbitjax.twobody import propagate_kepler, state_from_classical


class Rising(AbstractDensity):
    def density(self, t, r, now):
        return 1e-15 * t


class Circle:
    """Equatorial, so that drag would be the same all round."""

    def state(self, times):
        return propagate_kepler(state_from_classical([7163e3, 0, 0, 0, 0, 0]), times)


def test_an_effective_density_favours_the_start_of_its_interval():
    """With weights that fall to nothing at the end, a line has its mean a third of the way along."""
    effective, even = Intervals(seasat.propagator(43770, 0.2, Rising())[0], Circle(), [0, 6000, 15000]).means(
        Rising()
    )
    assert effective * 1e15 == pytest.approx([2000, 9000], rel=1e-4)
    assert even * 1e15 == pytest.approx([3000, 10500], rel=1e-4)


@pytest.mark.parametrize("length", [1, 10])
def test_a_run_of_equal_residuals_is_worth_under_one_value(length):
    """Neighbours then correlate by 1 - 1 / length, which gives a share of 1 / (2 length - 1)."""
    residuals = np.repeat(np.random.default_rng(0).normal(size=(5000, 3)), length, axis=0)
    assert correlated_run(residuals, order=1) == pytest.approx(2 * length - 1, rel=0.05)


@pytest.mark.long
def test_cira72_gives_the_densities_of_table_11_1():
    """The thesis gives no node, and its area changes along the orbit."""
    found = rothwell.table()
    assert found["scale"] == pytest.approx(1, abs=0.1)
    assert found["scatter"] < 0.04 < found["scatter of even means"]


@pytest.mark.long
def test_fourteen_coefficients_retrieve_a_storm_that_the_background_mistimes():
    """Linear (Hill) theory gives an RMS of 0.8 m, and errors of up to 5 % before the storm and 13 % in it."""
    true, state = seasat.propagator(43770, 13, Jha1b1())
    follow = seasat.propagator(43770, 13, Cira72(), seasat.pieces(3.0, seasat.BOUNDS))[0]
    fit = oj.estimate(follow, state, seasat.ranges(true, state), rothwell.PARAMETERS, editing=None)
    table = effective_densities(fit, {"truth": true.forces.drag.density})
    errors = abs(table.density / table.models["truth"] - 1)
    assert 0.4 < seasat.weighted_rms(fit) < 1.6
    assert errors[1:10].max() < 0.08 and errors[10:].max() < 0.2
