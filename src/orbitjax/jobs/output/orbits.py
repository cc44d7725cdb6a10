"""The files of an orbit."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from orbitjax.earth.environment import Arc
from orbitjax.errors import InputError
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.formats import write_oem, write_opm, write_sp3
from orbitjax.jobs.config.configuration import OutputSettings
from orbitjax.propagation import Trajectory
from orbitjax.time import Epoch

_MOST_EPOCHS = 5_000_000
_MOST_COVARIANCES = 240  # steps between those of an OEM


class OrbitFiles(NamedTuple):
    """`texts` by file name; and the epochs and Earth-fixed states of the SP3 file."""

    texts: dict[str, str]
    epochs: Epoch
    states: Any


def output_epochs(arc: Arc, reached: float, settings: OutputSettings) -> Epoch:
    """Evenly spaced from the start of the arc, in order of time."""
    assert settings.step is not None
    count = int(abs(reached) / settings.step + 1e-6) + 1
    if count > _MOST_EPOCHS:
        raise InputError(f"the orbit files would hold {count} epochs", "Lengthen output.step.")
    return arc.epoch + np.sort(np.copysign(settings.step * np.arange(count), reached))


def orbit_files(
    arc: Arc,
    orbit: Trajectory,
    name: str,
    craft: Spacecraft,
    settings: OutputSettings,
    comment: str,
    covariance: Callable[[Any], Any] | None = None,
) -> OrbitFiles:
    """`orbit.sp3` and `orbit.oem`.

    `covariance` turns times [s] into GCRS covariances [time, 6, 6]. The OEM has them at its first and last
    epochs and at evenly spaced ones between, and `orbit.opm` at the start of the arc.
    """
    reached = float(orbit.reached)
    epochs, scale = output_epochs(arc, reached, settings), settings.time_scale or "utc"
    last = arc.epoch + reached
    # SP3 needs even steps; the OEM goes on to the very end.
    whole = (
        epochs
        if abs(epochs - last).min() < 1e-3
        else Epoch.concatenate([epochs, last] if reached > 0 else [last, epochs])
    )
    times = np.clip(whole - arc.epoch, min(reached, 0), max(reached, 0))
    celestial = np.asarray(orbit.state(times))
    rows = np.unique(np.r_[: len(times) : -(-len(times) // _MOST_COVARIANCES), len(times) - 1])
    matrices: Any = [] if covariance is None else np.asarray(covariance(times[rows]))
    fixed = arc.orientation.to_terrestrial(
        epochs, celestial[: len(epochs)] if reached > 0 else celestial[-len(epochs) :]
    )
    sp3_id = craft.sp3_id or (name.upper() if re.fullmatch(r"[A-Za-z]\d\d", name) else "L99")
    title = name.upper() if craft.family == "gnss" else craft.title
    header: dict[str, Any] = {
        "object_name": title,
        "object_id": craft.cospar_id or "UNKNOWN",
        "time_scale": scale,
        "comments": [comment],
    }
    texts = {
        "orbit.sp3": write_sp3(
            epochs, sp3_id, fixed[:, :3], fixed[:, 3:], time_scale=scale, comments=[comment]
        ),
        "orbit.oem": write_oem(
            whole,
            celestial,
            covariances=[(whole[i], m) for i, m in zip(rows, matrices, strict=False)],
            **header,
        ),
    }
    if covariance is not None:
        first = 0 if reached > 0 else -1
        texts["orbit.opm"] = write_opm(
            arc.epoch, celestial[first], covariance=matrices[first], mass=craft.mass, **header
        )
    return OrbitFiles(texts, epochs, fixed)
