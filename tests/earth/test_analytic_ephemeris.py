"""The series that the textbook cases use, against DE421."""

import pickle

import numpy as np
import pytest

from orbitjax.earth import GM, AnalyticEphemeris, Ephemeris
from orbitjax.errors import InputError
from orbitjax.time import Epoch

EPOCHS = Epoch.parse("1999-01-01") + 86400.0 * np.arange(0, 730, 3.7)


@pytest.mark.parametrize("body", GM)
def test_it_follows_de421(body):
    """Montenbruck & Gill claim 0.1 to 1 %."""
    for method in ("position", "velocity"):
        ours, jpl = (getattr(e, method)(body, EPOCHS) for e in (AnalyticEphemeris(), Ephemeris.packaged()))
        assert np.linalg.norm(ours - jpl, axis=1).max() < 0.005 * np.linalg.norm(jpl, axis=1).mean()
    assert AnalyticEphemeris().position(body, EPOCHS[0]).shape == (3,)


def test_an_unknown_body_is_refused():
    with pytest.raises(InputError, match="unknown body"):
        AnalyticEphemeris().position("pluto", EPOCHS)


@pytest.mark.parametrize("make", [AnalyticEphemeris, Ephemeris.packaged])
def test_an_ephemeris_can_be_sent_to_another_process(make):
    copy = pickle.loads(pickle.dumps(make()))
    np.testing.assert_array_equal(copy.position("moon", EPOCHS), make().position("moon", EPOCHS))
