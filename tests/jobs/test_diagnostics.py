"""Warnings about results that should not be trusted."""

import pytest

from orbitjax.core.recording import recorded_warnings
from orbitjax.estimation import Estimate
from orbitjax.estimation.diagnostics import warn_of_strained_priors
from orbitjax.jobs import load_configuration
from orbitjax.jobs.diagnostics import warn_of_idle_manoeuvres, warn_of_undetermined_harmonics
from orbitjax.time import Epoch


def test_a_degree_is_named_whose_errors_exceed_kaulas_rule():
    """The rule gives 2.5e-6 at degree 2, and 1e-7 at degree 10."""
    names = ("gravity.c[2,0]", "gravity.s[10,3]", "drag.coefficient")
    with recorded_warnings() as notes:
        warn_of_undetermined_harmonics({name: Estimate(0.0, 1e-6, "1", 0.0, None) for name in names})
    assert len(notes) == 1 and "at degree 10." in notes[0]


def test_the_worst_of_many_strained_priors_are_spelt_out_and_the_rest_listed():
    with recorded_warnings() as notes:
        warn_of_strained_priors({f"x[{i}]": Estimate(float(i), 0.1, "m", 0.0, 1.0) for i in range(11)})
    assert [note.split()[0] for note in notes[:3]] == ["x[10]", "x[9]", "x[8]"]
    assert notes[3:] == ["Also far from their priors: x[7], x[6]."]


@pytest.mark.parametrize(
    ("time", "duration", "idle"),
    [
        ("2024-03-04T12:00", 0, False),
        ("2024-03-05T00:00", 0, False),
        ("2024-03-03T23:59", 120, False),
        ("2024-03-03T23:59", 30, True),
        ("2024-04-03T12:00", 0, True),
    ],
)
def test_a_manoeuvre_outside_the_orbit_is_named(time, duration, idle):
    burn = {"time": time, "duration": duration, "delta_v": [0, 1, 0]}
    configuration = load_configuration(None, {"forces.manoeuvres.trim": burn})
    with recorded_warnings() as notes:
        warn_of_idle_manoeuvres(configuration, Epoch.parse("2024-03-05"), Epoch.parse("2024-03-04"))
    assert [note[:19] for note in notes] == ["The manoeuvre trim,"] * idle
