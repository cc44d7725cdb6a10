"""States from the mean elements of a TLE or OMM, through SGP4."""

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import DAY, MINUTE
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError, PropagationError
from orbitjax.formats import MeanElements
from orbitjax.time import Epoch

_SGP4_ZERO_MJD = 33281  # 1949-12-31
_GROWTH_LIMIT = 1.25  # of the radius over the apogee at the epoch
_PROBES_PER_DECADE = 50


def _run(elements: MeanElements, seconds: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """States at a flat array of times after the epoch, and whether each, taken alone, looks sound."""
    from sgp4.api import WGS72, Satrec

    if elements.unusable:
        raise InputError(f"{elements.label}: {elements.unusable}", "Give an SGP4 element set, or a state.")
    record = Satrec()
    record.sgp4init(
        WGS72,
        "i",
        0,
        float(elements.epoch.mjd("utc")) - _SGP4_ZERO_MJD,
        elements.bstar_per_radius,
        0.0,  # SGP4 does not use the rates of the mean motion
        0.0,
        elements.eccentricity,
        elements.perigee,
        elements.inclination,
        elements.mean_anomaly,
        elements.mean_motion * MINUTE,
        elements.node,
    )
    codes, r, v = record.sgp4_array(
        np.full(len(seconds), record.jdsatepoch), record.jdsatepochF + seconds / DAY
    )
    apogee = (record.alta + 1) * record.radiusearthkm
    return np.hstack([r, v]) * 1e3, (codes == 0) & (np.linalg.norm(r, axis=1) < _GROWTH_LIMIT * apogee)


def _states(elements: MeanElements, epochs: Epoch) -> tuple[Floats, NDArray[np.bool_]]:
    seconds = np.ravel(epochs - elements.epoch)
    # Past a decay, SGP4's drag series turns round and gives orbits again, with no error code. So the
    # way from the epoch is probed, and nothing beyond a failure counts.
    times = [seconds]
    for end in (seconds.min(initial=0.0), seconds.max(initial=0.0)):
        if abs(end) > MINUTE:
            count = int(_PROBES_PER_DECADE * np.log10(abs(end) / MINUTE)) + 2
            times.append(np.geomspace(np.copysign(MINUTE, end), end, count))
    probed = np.concatenate(times)
    states, sound = _run(elements, probed)
    failed = probed[~sound]
    valid = (seconds > failed[failed <= 0].max(initial=-np.inf)) & (
        seconds < failed[failed >= 0].min(initial=np.inf)
    )
    return states[: len(seconds)].reshape(*epochs.shape, 6), valid.reshape(epochs.shape)


def sgp4_valid(elements: MeanElements, epochs: Epoch) -> NDArray[np.bool_]:
    """Whether SGP4 reaches each epoch without a decay, an error or a runaway orbit on the way."""
    return _states(elements, epochs)[1]


def sgp4_states(elements: MeanElements, epochs: Epoch) -> Floats:
    """States `[..., 6]` [m, m/s] in TEME of date. An epoch that is not `sgp4_valid` is an error."""
    states, valid = _states(elements, epochs)
    if not valid.all():
        ages = np.ravel(epochs - elements.epoch)[~valid.ravel()]
        age = ages[np.argmin(np.abs(ages))]
        cause = (
            f"SGP4 gives no valid state of {elements.label} at {(elements.epoch + age).iso()} UTC,"
            f" {age / DAY:.1f} days from its elements: the orbit has decayed or run away by then"
        )
        raise PropagationError(cause, "Use an element set nearer that date.")
    return states
