"""Results as pandas tables, in SI units, with times in UTC. pandas is imported only here, on use."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from orbitjax.earth import from_gcrs
from orbitjax.errors import InputError, optional_module
from orbitjax.estimation import Estimate, Residuals
from orbitjax.propagation import Propagator, Trajectory
from orbitjax.time import Epoch

_MOST_ROWS = 5_000_000


def _times(epochs: Epoch) -> Any:
    return optional_module("pandas").DatetimeIndex(epochs.to_numpy(), tz="UTC", name="time")


def residuals_dataframe(residuals: Mapping[str, Residuals]) -> Any:
    """Of `fit.residuals`: one row a value, with the columns of `residuals.csv`."""
    pandas, parts = optional_module("pandas"), []
    for name, result in residuals.items():
        observations, count = result.observations, len(result.used)
        width = math.prod(result.values.shape[1:])
        rows = np.repeat(np.arange(count), width)
        components = [""] if width == 1 else list("xyz") if width == 3 else list(map(str, range(width)))
        columns = {
            "time": _times(observations.epochs[rows]),
            "type": name,
            "component": components * count,
            "station": observations.stations[rows],
            "pass": observations.passes[rows],
            "observed": np.ravel(observations.values),
            "residual": np.ravel(result.values),
            "sigma": np.ravel(observations.sigma),
            "unit": observations.model.unit,
            "used": result.used[rows],
        }
        parts.append(pandas.DataFrame(columns))
    return pandas.concat(parts, ignore_index=True)


def parameters_dataframe(parameters: Mapping[str, Estimate]) -> Any:
    """Of `fit.parameters`: a row for each, by name. `prior` is NaN where there is none."""
    pandas = optional_module("pandas")
    names = pandas.Index(list(parameters), name="parameter")
    return pandas.DataFrame(list(parameters.values()), names, Estimate._fields).astype({"prior": float})


def orbit_dataframe(
    propagator: Propagator, orbit: Trajectory, *, step: float = 60.0, frame: str = "GCRS"
) -> Any:
    """The states of an orbit that `propagator` made, every `step` seconds from its epoch, by time."""
    reached = float(orbit.reached)
    if not 0 < step < np.inf or abs(reached) / step > _MOST_ROWS:
        raise InputError(f"a step of {step} s cannot be used", f"Give one that makes 1 to {_MOST_ROWS} rows.")
    seconds = np.sort(np.copysign(step * np.arange(int(abs(reached) / step + 1e-9) + 1), reached))
    epochs = propagator.epoch + seconds
    states = from_gcrs(frame, epochs, np.asarray(orbit.state(seconds)), propagator.arc.orientation)
    return optional_module("pandas").DataFrame(states, _times(epochs), ["x", "y", "z", "vx", "vy", "vz"])
