import numpy as np
import pandas as pd
import pytest
from reports.report_samples import ORIENTATION, RADIUS, START, circle, fit_of, model_of, ranges, residuals_of

from orbitjax.errors import InputError
from orbitjax.estimation import Estimate
from orbitjax.reports.dataframes import orbit_dataframe, parameters_dataframe, residuals_dataframe


def test_residuals_have_a_row_for_each_value():
    lasers = ranges([0.1, 0.2, 0.3], ["A", "B", "A"], used=[True, False, True])
    fixes = residuals_of(model_of("position", "m"), [[1, 2, 3], [4, 5, 6]])
    frame = residuals_dataframe(fit_of(lasers, fixes, residuals_of(model_of("nothing", "m"), [])).residuals)
    assert frame.query("used and type == 'laser_range'").groupby("station").residual.sum().to_dict() == {
        "A": 0.4
    }
    assert frame.query("component == 'y'").residual.tolist() == [2, 5]
    assert frame.time[1] == pd.Timestamp("2024-01-01T12:00:00Z")


def test_parameters_are_indexed_by_name():
    frame = parameters_dataframe({"a.b": Estimate(1.5, 0.1, "m", 1.0, None)})
    assert frame.loc["a.b"].tolist()[:4] == [1.5, 0.1, "m", 1.0]
    assert np.isnan(frame.prior).all()


@pytest.mark.parametrize("reached", [600.0, -600.0])
def test_an_orbit_is_sampled_in_order_of_time_in_any_frame(reached):
    fit = fit_of(ranges([0.1], ["A"]))
    fit.propagator.epoch, fit.orbit.reached = START, reached
    seconds = np.sort([0, reached / 2, reached])
    frame = orbit_dataframe(fit.propagator, fit.orbit, step=300.0)
    assert (frame.index - pd.Timestamp("2024-01-01T00:00:00Z")).total_seconds().tolist() == seconds.tolist()
    np.testing.assert_array_equal(frame, circle(seconds))
    fixed = orbit_dataframe(fit.propagator, fit.orbit, step=300.0, frame="ITRF")[["x", "y", "z"]]
    turned = np.einsum("nij,nj->ni", ORIENTATION.rotation(START + seconds), circle(seconds)[:, :3])
    np.testing.assert_allclose(fixed, turned, rtol=0, atol=1e-14 * RADIUS)
    with pytest.raises(InputError, match="step of 0"):
        orbit_dataframe(fit.propagator, fit.orbit, step=0)
