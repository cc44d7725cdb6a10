"""What a set of observations and a station accept."""

import numpy as np
import pytest
from orbit_samples import EPOCH

import orbitjax as oj

EPOCHS = EPOCH + np.arange(4.0)


@pytest.mark.parametrize(
    ("sigma", "first_row", "first_column"),
    [(2.0, [2, 2, 2], [2] * 4), ([1, 2, 3], [1, 2, 3], [1] * 4), ([1, 2, 3, 4], [1, 1, 1], [1, 2, 3, 4])],
)
def test_sigmas_go_by_component_or_by_epoch(sigma, first_row, first_column):
    found = oj.Observations(oj.Position(), EPOCHS, np.zeros((4, 3)), sigma).sigma
    assert (found[0].tolist(), found[:, 0].tolist()) == (first_row, first_column)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((oj.Position, EPOCHS, None, 1.0), "not a measurement model"),
        ((oj.Position(), np.arange(4.0), None, 1.0), "not a row of Epochs"),
        ((oj.Position(), EPOCH, None, 1.0), "not a row of Epochs"),
        ((oj.Position(), EPOCHS, np.zeros((3, 3)), 1.0), "4 epochs, but not as many"),
        ((oj.Position(), EPOCHS, np.full((4, 3), np.nan), 1.0), "value that is not finite"),
        ((oj.Position(), EPOCHS, np.zeros((4, 3)), [1.0, 2.0]), r"sigmas of shape \(2,\)"),
    ],
)
def test_what_is_no_set_of_observations_is_refused(arguments, message):
    with pytest.raises(oj.InputError, match=message):
        oj.Observations(*arguments)


def test_an_empty_selection_is_a_set_that_cannot_be_predicted():
    empty = oj.Observations(oj.Position(), EPOCHS, None, 1.0).select([])
    assert len(empty) == 0
    with pytest.raises(oj.InputError, match="position has no observations"):
        empty.predict(None, None, EPOCH)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([4075.6, 931.8, 4801.6],), "in metres"),
        (([np.nan, 0.0, 6.4e6],), "not finite"),
        (([],), r"shape \(0,\)"),
        (([[6.4e6, 0, 0]] * 3, ["A", "B"]), "2 codes for 3 positions"),
    ],
)
def test_what_is_no_station_is_refused(arguments, message):
    with pytest.raises(oj.InputError, match=message):
        oj.Station.at(*arguments)


def test_a_receiver_on_board_takes_no_correction_for_the_ground():
    with pytest.raises(oj.InputError, match="air is for a receiver on the ground"):
        oj.Pseudorange(oj.Antenna(), oj.Transmitter(), corrections={"air": oj.Saastamoinen()})
