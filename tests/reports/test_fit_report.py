"""Expected numbers are worked by hand from the residuals that each test sets."""

import re
import subprocess
import sys
import warnings
from dataclasses import replace
from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from reports.report_samples import (
    ORIENTATION,
    RATE,
    START,
    Page,
    circle,
    circle_axes,
    fit_of,
    model_of,
    ranges,
    residuals_of,
)

from orbitjax.constants import DAY
from orbitjax.core import Grouped, Piecewise, PiecewiseLinear
from orbitjax.earth import GRS80
from orbitjax.estimation import Estimate
from orbitjax.estimation.result import FittedSatellite
from orbitjax.measurements import LaserRange, Position, Station, Velocity
from orbitjax.reports import Context, fit_report
from orbitjax.reports.residuals import plot_limit

PLAIN = Context("A fit")
PARAMETERS = {
    "state[0]": Estimate(7000000.123456, 0.00234, "m", 7000001.0, None),
    "radiation.coefficient": Estimate(1.13456, 0.0123, "1", 1.1, 0.2),
    "empirical.constant[1]": Estimate(-3.456e-9, 1.2e-10, "m/s^2", 0.0, 1e-8),
}


def laser_fit(**options):
    residuals = ranges(
        [0.01, 0.07, 0.5, -0.01, 0.01, 0.2, 300, 400],
        ["7090"] * 3 + ["7840"] * 3 + ["7329"] * 2,
        used=[1, 1, 0, 1, 1, 0, 0, 0],
        passes=list("aaabbcdd"),
        stations_set_aside=("7329",),
        passes_set_aside=("c",),
    )
    correlation = np.array([[1, 0.1, 0.5], [0.1, 1, -0.8], [0.5, -0.8, 1]])
    return fit_of(residuals, parameters=PARAMETERS, correlation=correlation, **options)


@pytest.fixture(scope="module")
def html():
    context = Context(
        "A fit",
        facts={"Satellite": "LAGEOS-1"},
        models={"gravity": "Degree 30"},
        inputs={"week.np2": "crd"},
        warnings=["Mind the gap."],
        station_names={"7090": "Yarragadee"},
    )
    return fit_report(laser_fit(), context)


def test_the_outcome_comes_first_and_the_inputs_last(html):
    text = Page(html).text
    parts = [
        "Converged in 2 iterations",
        "36.1 mm",
        "4 used, 4 rejected",
        "1.21",
        "LAGEOS-1",
        "Mind the gap.",
    ]
    places = [text.index(part) for part in [*parts, "Yarragadee", "state[0]", "Degree 30", "week.np2"]]
    assert places == sorted(places)
    assert "SIMULATED" not in html


def test_stations_and_passes_are_tabulated(html):
    page = Page(html)
    assert page.row("7090 Yarragadee") == ["1", "3", "1", "40.0", "50.0", ""]
    assert page.row("7840") == ["2", "3", "1", "0.0", "10.0", ""]
    assert page.row("7329") == ["1", "2", "2", "–", "–", "set aside; RMS of all 354 m"]
    assert page.row("c") == ["1", "20.0 cm", "20.0 cm"]
    assert "4 values beyond it" in page.text
    assert {"7090", "7840", "7329"} <= set(next(figure for figure in page.figures if "60°N" in figure))


def test_parameters_correlations_and_iterations_are_tabulated(html):
    page = Page(html)
    assert page.row("state[0]") == ["7000000.1235", "0.0023", "m", "7000001.0000", "–"]
    assert page.row("radiation.coefficient") == ["1.135", "0.012", "", "1.100", "0.20"]
    assert page.row("empirical.constant[1]") == ["−3.46", "0.12", "nm/s²", "0.00", "10"]
    strongest = page.rows[page.rows.index(["Parameter", "Parameter", "Correlation"]) + 1]
    assert strongest == ["radiation.coefficient", "empirical.constant[1]", "−0.8000"]
    assert page.row("0 (first guess)") == ["36.1 m", "4", "0"]


def test_the_page_needs_nothing_outside_itself(html):
    page = Page(html)
    assert "script" not in page.tags
    links = [value for name, value in page.attributes if name in ("src", "href", "xlink:href")]
    links += re.findall(r"url\((.*?)\)", html)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert {link for link in links if not link.startswith("data:")} <= {f"#{name}" for name in ids}


def test_a_failed_simulation_says_both_things():
    context = Context("A fit", simulated=True, truth={"radiation.coefficient": 1.10996})
    page = Page(fit_report(laser_fit(converged=False), context))
    assert "NOT CONVERGED after 2 iterations" in page.text
    assert "Converged" not in page.text
    assert "SIMULATED" in page.text
    assert ["SIMULATED" in figure for figure in page.figures] == [True] * 4
    assert page.row("radiation.coefficient")[-2:] == ["1.110", "2.00"]
    assert page.row("state[0]")[-2:] == ["–", "–"]


def test_names_from_files_stay_text():
    name, code = '"><script>x</script>', "<b>$\\q$臼田"
    residuals = ranges([0.01, 0.02], [code, "7090"], name=name)
    texts = {name: name}
    parameters = {f"{name}[{i}]": Estimate(1, 1, name, 1, None) for i in range(2)}
    context = Context(
        name, facts=texts, models=texts, inputs={"\udcff": name}, warnings=[name], station_names={code: name}
    )
    with warnings.catch_warnings(action="error"):
        html = fit_report(fit_of(residuals, parameters=parameters), context)
    page = Page(html.encode().decode())
    assert "script" not in page.tags
    assert page.row(f"{code} {name}")[1] == "1"
    assert sum(code in figure for figure in page.figures) == 2  # by station, and on the map


@pytest.mark.parametrize(("model", "earth_fixed"), [(Position, False), (Position, True), (Velocity, True)])
def test_vectors_are_resolved_along_the_orbit(model, earth_fixed):
    t = np.linspace(0, DAY, 200)
    values = np.array([0.01, -0.02, 0.02]) @ circle_axes(t)
    values = ORIENTATION.to_terrestrial(START + t, values) if earth_fixed else values
    page = Page(fit_report(fit_of(residuals_of(model(earth_fixed), values)), PLAIN))
    assert page.row("Radial") == ["10.0", "10.0", "10.0"]
    assert page.row("Along-track") == ["−20.0", "20.0", "20.0"]
    assert page.row("Cross-track") == ["20.0", "20.0", "20.0"]
    assert page.row("3-D") == ["–", "30.0", "30.0"]
    assert "Stations" not in page.text


def test_a_second_satellite_has_its_own_axes_and_parameters():
    """It flies the first one's circle a quarter of a turn ahead, where that one's along-track is radial."""
    t, lead = np.linspace(0, DAY, 200), np.pi / 2 / RATE
    fixes = residuals_of(Position(False), 0.01 * circle_axes(t + lead)[:, 0])
    fixes = replace(fixes, observations=fixes.observations.replace(satellites=("b",)))
    fit = fit_of(fixes, parameters={f"b.push[{i}]": Estimate(0.01, 0.001, "m", 0.0, None) for i in range(20)})
    propagator = SimpleNamespace(model=lambda state: {"push": np.zeros(20)})
    second = FittedSatellite(propagator, None, SimpleNamespace(state=lambda t: circle(t + lead)))
    page = Page(fit_report(replace(fit, satellites={"b": second}), PLAIN))
    assert [page.row(axis)[1] for axis in ("Radial", "Along-track")] == ["10.000", "0.000"]
    assert "The 20 values of b.push" in page.text


def test_a_state_along_an_axis_stays_in_metres():
    values = [(12_220_000.0, "m"), (0.001, "m"), (0.001, "m"), (0.0, "m/s"), (5700.0, "m/s"), (0.0, "m/s")]
    state = {f"state[{i}]": Estimate(x, 0.002, unit, x, None) for i, (x, unit) in enumerate(values)}
    page = Page(fit_report(fit_of(parameters=state), PLAIN))
    assert [page.row(name)[2] for name in state] == [unit for _, unit in values]


def test_a_name_that_repeats_the_code_is_dropped_and_a_long_list_folded():
    inputs = {f"{i}.np2": "crd" for i in range(300)}
    context = Context("A fit", inputs=inputs, station_names={"Graz": "GRAZ"})
    html = fit_report(fit_of(ranges([0.01], ["Graz"])), context)
    assert Page(html).row("Graz")[1] == "1"
    assert "<summary>The 300 inputs</summary>" in html


def test_any_kind_of_set_is_shown():
    station = Station.at(GRS80.cartesian(0.2, 0.8))
    fit = fit_of(
        residuals_of(model_of("direction", "rad"), [[1e-5, -2e-5]] * 3, stations=["A", "B", "B"]),
        residuals_of(model_of("content", "TECU"), [0.0]),
        residuals_of(LaserRange(station), [3.0, 4.0], used=[0, 0]),
        residuals_of(model_of("nothing", "m"), []),
    )
    with warnings.catch_warnings(action="error"):
        page = Page(fit_report(fit, PLAIN))
    assert page.row("Component 1") == ["−4.13", "4.13", "4.13"]
    labels = {label for figure in page.figures for label in figure}
    assert {"Component 0 [arcsec]", "Residual [TECU]", "Residual [m]", "laser_range"} <= labels
    for text in ("No point of this set was used", "0 used, 2 rejected", "This set has no observations"):
        assert text in page.text


def test_far_outliers_do_not_squash_the_plot():
    values = np.r_[np.linspace(-1, 1, 99), 1e4]
    for used in (values < 2, np.ones(100, bool), np.zeros(100, bool)):
        assert 1 <= plot_limit(values, used) < 1.5


EDGES = np.linspace(0, DAY, 25)


@pytest.mark.parametrize(
    ("leaf", "subscripts", "labels"),
    [
        (
            Piecewise.repeat(np.zeros(3), EDGES[1:-1]),
            [f"{i},{j}" for i in range(24) for j in (1, 2)],
            {"Element 1 [mm]", "Element 2 [mm]", "UTC, 2024-01-01 00:30 to 2024-01-01 23:30"},
        ),
        (PiecewiseLinear.repeat(0.0, EDGES), range(2, 25), {"UTC, 2024-01-01 02:00 to 2024-01-02 00:00"}),
        (Grouped.by([f"s,{i}" for i in range(20)]), [f"s,{i}" for i in range(20)], {"s,19", "Value [mm]"}),
        (np.zeros((5, 5)), [f"{i},{j}" for i in range(5) for j in range(5)], {"4,3", "Value [mm]"}),
    ],
)
def test_a_long_family_is_plotted_and_folded_away(leaf, subscripts, labels):
    family = {f"force.size[{i}]": Estimate(0.01, 0.001, "m", 0.0, None) for i in subscripts}
    html = fit_report(fit_of(parameters=PARAMETERS | family, leaves={"force": {"size": leaf}}), PLAIN)
    folded = Page(html[html.index("<details>") : html.index("</details>")])
    assert [row[0] for row in folded.rows[1:]] == list(family)
    assert labels <= set(Page(html).figures[0])


def test_a_large_fit_makes_a_page_small_enough_to_mail():
    random = np.random.default_rng(0)
    residuals = ranges(random.normal(0, 0.01, 100_000), random.integers(7000, 7100, 100_000).astype(str))
    parameters = {f"layer.density[{i}]": Estimate(random.normal(), 0.1, "1", 0.0, 1.0) for i in range(500)}
    correlation = np.corrcoef(random.normal(size=(500, 600)))
    fit = fit_of(
        residuals,
        parameters=parameters,
        correlation=correlation,
        leaves={"layer": {"density": np.zeros(500)}},
    )
    html = fit_report(fit, PLAIN)
    assert "100,000 used" in html
    assert len(html) < 3e6  # as vectors, the points alone would take 10 MB


def test_the_users_matplotlib_settings_neither_matter_nor_change():
    expected = fit_report(laser_fit(), PLAIN)
    with matplotlib.rc_context({"text.usetex": True, "axes.facecolor": "black", "svg.image_inline": False}):
        assert fit_report(laser_fit(), PLAIN) == expected
        assert matplotlib.rcParams["text.usetex"]


def test_heavy_libraries_wait_for_the_warm_up_and_pyplot_is_never_loaded():
    code = """
import sys, threading
from orbitjax import reports
def loaded(): print([name in sys.modules for name in ("matplotlib", "jinja2", "matplotlib.pyplot")])
loaded()
thread = threading.Thread(target=reports.warm_up); thread.start(); thread.join()
loaded()
"""
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines() == ["[False, False, False]", "[True, True, False]"]
    assert "Traceback" not in result.stderr
