"""Orbits as files give them: states at some epochs, to be interpolated but never across a gap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation, frame_kind, from_gcrs, to_gcrs
from orbitjax.errors import FormatError, InputError
from orbitjax.formats import Cpf, Oem, Opm, Sp3
from orbitjax.time import Epoch

OrbitFile = Sp3 | Cpf | Oem | Opm

_POINTS = 10
SAME_TIME = 1e-6  # s


@dataclass(frozen=True)
class Segment:
    """Unbroken samples in order of time; `states` has 3 columns, or 6 with velocities."""

    epochs: Epoch
    states: Floats
    frame: str

    def covers(self, epochs: Epoch) -> NDArray[np.bool_]:
        """Where a state can be given: anywhere within enough samples, or else at one with its velocity."""
        if len(self.epochs) >= _POINTS // 2:
            return (epochs - self.epochs[0] > -SAME_TIME) & (epochs - self.epochs[-1] < SAME_TIME)
        return (abs(epochs[:, None] - self.epochs) < SAME_TIME).any(1) & (self.states.shape[1] == 6)

    def interpolate(self, epochs: Epoch) -> Floats:
        """States [n, 6], by Lagrange's polynomial; velocities that are missing are its derivative."""
        known, wanted = self.epochs - self.epochs[0], epochs - self.epochs[0]
        count = min(_POINTS, len(known))
        first = np.clip(np.searchsorted(known, wanted) - count // 2, 0, len(known) - count)
        rows = first[:, None] + np.arange(count)
        nodes = known[rows]
        weights, slopes = np.ones(rows.shape), np.zeros(rows.shape)
        for j in range(count):
            own = np.arange(count) == j
            spans = np.where(own, np.inf, nodes - nodes[:, j, None])
            factors = own + (wanted - nodes[:, j])[:, None] / spans
            weights, slopes = weights * factors, slopes * factors + weights / spans
        values = np.einsum("np,npk->nk", weights, self.states[rows])
        return (
            values
            if values.shape[1] == 6
            else np.hstack([values, np.einsum("np,npk->nk", slopes, self.states[rows])])
        )


def satellites_in(file: OrbitFile) -> list[str]:
    """The names of those that have a position in it."""
    if isinstance(file, Sp3):
        return [name for i, name in enumerate(file.satellites) if np.isfinite(file.positions[:, i]).any()]
    if isinstance(file, Cpf):
        return [file.target]
    return list(
        dict.fromkeys(part.object_name for part in (file.segments if isinstance(file, Oem) else [file]))
    )


def unbroken(epochs: Epoch, positions: Floats, velocities: Floats | None, frame: str) -> list[Segment]:
    """Split where a position is missing, or where the step suddenly grows."""
    frame_kind(frame)
    rows = np.unique(np.round((epochs - epochs[0]) / SAME_TIME), return_index=True)[1]
    present = np.flatnonzero(np.isfinite(positions[rows]).all(1))
    rows = rows[present]
    steps = np.pad(np.diff(epochs[rows] - epochs[0]), 1, constant_values=np.inf)
    median = np.median(steps[1:-1]) if len(rows) > 1 else np.inf
    usual = np.maximum(np.minimum(steps[:-2], steps[2:]), median)
    breaks = np.flatnonzero((np.diff(present) > 1) | (steps[1:-1] > 2.5 * usual)) + 1
    states = (
        positions
        if velocities is None or not np.isfinite(velocities[rows]).all()
        else np.hstack([positions, velocities])
    )
    return [Segment(epochs[part], states[part], frame) for part in np.split(rows, breaks)]


def _sp3_frame(label: str) -> str:
    """SP3 is Earth-fixed whatever its label, unless that names an inertial frame."""
    name = "EME2000" if label.upper() == "EME2K" else label
    try:
        return "ITRF" if frame_kind(name) == "itrs" else name
    except InputError:
        return "ITRF"


def segments_of(file: OrbitFile, satellite: str) -> list[Segment]:
    """The orbit of one of `satellites_in(file)`, in the file's frame, split at its gaps."""
    if satellite not in (names := satellites_in(file)):
        raise InputError(f"{file.path} has no orbit of {satellite}", f"Choose among {', '.join(names)}.")
    if isinstance(file, Sp3):
        column = file.satellites.index(satellite)
        velocities = None if file.velocities is None else file.velocities[:, column]
        return unbroken(file.epochs, file.positions[:, column], velocities, _sp3_frame(file.frame))
    if isinstance(file, Cpf):
        return unbroken(file.epochs, file.positions, file.velocities, file.frame)
    parts: Any = (
        [part for part in file.segments if part.object_name == satellite] if isinstance(file, Oem) else [file]
    )
    for part in parts:
        if part.centre.upper() != "EARTH" or part.frame_epoch is not None:
            cause = (
                f"its frame is centred on {part.centre}"
                if part.frame_epoch is None
                else "its frame is frozen at an epoch"
            )
            raise FormatError(
                file.path,
                None,
                cause,
                "Give an Earth-centred orbit in GCRF, EME2000, ITRF or a frame of date.",
            )
    if isinstance(file, Opm):
        return [Segment(Epoch.concatenate([file.epoch]), file.state[None], file.frame)]
    return [piece for p in parts for piece in unbroken(p.epochs, p.states[:, :3], p.states[:, 3:], p.frame)]


def change_frame(
    states: Floats, epochs: Epoch, source: str, target: str, orientation: EarthOrientation
) -> Floats:
    """Positions or states from the frame named `source` to that named `target`."""
    if frame_kind(source) == frame_kind(target):
        return states
    return from_gcrs(target, epochs, to_gcrs(source, epochs, states, orientation), orientation)


def states_at(
    segments: Sequence[Segment], epochs: Epoch, frame: str, orientation: EarthOrientation
) -> tuple[Floats, NDArray[np.bool_]]:
    """States in `frame` at those `epochs` that a segment covers, and which those are. The first one wins."""
    states, covered = np.zeros((len(epochs), 6)), np.zeros(len(epochs), bool)
    for segment in segments:
        if (rows := segment.covers(epochs) & ~covered).any():
            states[rows] = change_frame(
                segment.interpolate(epochs[rows]), epochs[rows], segment.frame, frame, orientation
            )
            covered |= rows
    return states[covered], covered
