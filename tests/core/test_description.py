"""A model of one's own is shown by its values."""

import equinox as eqx
import numpy as np

import orbitjax as oj
from orbitjax.core import describe_model


class Push(oj.AbstractForce):
    size: float = oj.leaf(3e-7, unit="m/s^2")
    direction: float = oj.leaf((0.0, 1.0, 0.0))
    axes: str = eqx.field(default="orbit", static=True)

    def acceleration(self, t, r, v):
        return self.size * self.direction


class Zenith(oj.AbstractCorrection):
    """A flat layer."""

    height: float = oj.leaf(unit="m")

    def delay(self, sight):
        return self.height / sight.sine_of_elevation


class Height(oj.AbstractMeasurement):
    """The height above a station.

    More than the first line.
    """

    station: oj.Station
    bias: float = oj.leaf(0.0, unit="m")
    corrections: dict = eqx.field(default_factory=dict)

    def predict(self, t, orbit, earth):
        return self.bias


def test_a_class_without_a_docstring_gives_its_name_and_values_and_not_its_signature():
    assert Push().describe() == "Push (size = 3e-07 m/s^2, direction = [0, 1, 0], axes = orbit)"


def test_parts_describe_themselves_long_arrays_give_their_range_and_stations_are_left_out():
    model = Height(oj.Station.at([6.4e6, 0, 0]), oj.PerObservation(np.arange(10)), {"air": Zenith(2.5)})
    assert model.describe() == (
        "The height above a station (bias = 10 values from 0 to 9 m, "
        "corrections.air = Zenith (height = 2.5 m))"
    )
    ranges = oj.LaserRange(model.station, corrections={"air": Zenith(2.5)})
    assert ranges.describe() == "Two-way light time, Zenith (height = 2.5 m)"


def test_a_built_in_model_keeps_its_one_line():
    assert describe_model(oj.Position()) == "The position of the centre of mass."
