"""Fits built by hand, so that nothing compiles, and a reader of the pages made from them."""

from html.parser import HTMLParser
from types import SimpleNamespace

import numpy as np

from orbitjax.constants import DAY
from orbitjax.earth import GRS80, EarthOrientation
from orbitjax.estimation import Estimate, Fit, Iteration, Residuals
from orbitjax.measurements import AbstractMeasurement, LaserRange, Observations, Station
from orbitjax.time import Epoch

START = Epoch.parse("2024-01-01T00:00:00")
ORIENTATION = EarthOrientation.constant()
RADIUS, RATE, INCLINATION = 7e6, 1.078e-3, np.radians(60)


def circle_axes(t):
    """Radial, along-track and cross-track unit vectors of a circular orbit, as rows."""
    node, apex = np.array([1.0, 0, 0]), np.array([0, np.cos(INCLINATION), np.sin(INCLINATION)])
    cos, sin = np.cos(RATE * t)[:, None], np.sin(RATE * t)[:, None]
    radial, along = cos * node + sin * apex, cos * apex - sin * node
    return np.stack([radial, along, np.cross(radial, along)], axis=1)


def circle(t):
    axes = circle_axes(t)
    return RADIUS * np.hstack([axes[:, 0], RATE * axes[:, 1]])


def model_of(name, its_unit):
    class Model(AbstractMeasurement):
        kind, unit = name, its_unit

        def predict(self, t, orbit, earth):
            raise NotImplementedError

    return Model()


def residuals_of(model, values, used=None, stations=None, passes=None, name="", **set_aside):
    values = np.asarray(values, float)
    epochs = START + np.linspace(0, DAY, len(values))
    used = np.ones(len(values), bool) if used is None else np.asarray(used, bool)
    return Residuals(
        Observations(model, epochs, values, 1.0, stations, passes, name=name), values, used, **set_aside
    )


def ranges(values, stations, used=None, **options):
    """Laser ranges from stations that are spread over the globe."""
    index = np.unique(stations, return_inverse=True)[1]
    positions = GRS80.cartesian(2.4 * index, np.sin(1.0 + 7 * index))
    return residuals_of(LaserRange(Station.at(positions, stations)), values, used, stations, **options)


def fit_of(*sets, parameters=None, correlation=None, leaves=None, converged=True):
    parameters = parameters or {"radiation.coefficient": Estimate(1.13, 0.01, "1", 1.1, None)}
    sigma = np.array([one.sigma for one in parameters.values()])
    covariance = (np.eye(len(sigma)) if correlation is None else correlation) * np.outer(sigma, sigma)
    residuals = {one.observations.name: one for one in sets}
    used = {name: int(one.used.sum()) for name, one in residuals.items()}
    history = [
        Iteration(i, {name: one.rms and one.rms * factor for name, one in residuals.items()}, used, 0.0)
        for i, factor in enumerate((1000, 10, 1))
    ]
    arc = SimpleNamespace(epoch=START, duration=DAY, orientation=ORIENTATION)
    propagator = SimpleNamespace(arc=arc, model=lambda state: leaves)
    orbit = SimpleNamespace(state=circle)
    return Fit(converged, history, propagator, None, orbit, parameters, covariance, residuals, 1.21)


class Page(HTMLParser):
    """The text, tags, table rows and figures' labels of a report."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.rows, self.figures, self.text = [], [], [], [], ""
        self._open = set()
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs
        self._open.add(tag)
        if tag == "svg":
            self.figures.append([])
        elif tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")

    def handle_endtag(self, tag):
        self._open.discard(tag)

    def handle_data(self, data):
        if "text" in self._open:
            self.figures[-1].append(data)
        elif self._open & {"td", "th"}:
            self.rows[-1][-1] += data
        if not self._open & {"style", "svg"}:
            self.text += f" {data}"

    def row(self, first):
        return next(row[1:] for row in self.rows if row[0] == first)
