"""The states of an orbit in the GCRS, in unbroken stretches, as the energy integral needs them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation, frame_kind
from orbitjax.errors import InputError, warn
from orbitjax.geodesy.orbit_samples import SAME_TIME, Segment, change_frame, unbroken
from orbitjax.time import Epoch
from orbitjax.twobody import state_from_classical

SHORTEST = 4  # epochs of a stretch, which the quadrature of the work needs
_REACH = 5  # positions on either side of the one that is differentiated
_EPOCHS_A_BLOCK = 4096


def orbit_from_states(epochs: Epoch, states: ArrayLike, frame: str = "GCRS") -> list[Segment]:
    """Positions `[n, 3]` or states `[n, 6]`, sorted and split at their gaps. A row of NaN is a gap."""
    array = np.asarray(states, np.float64)
    if len(epochs.shape) != 1 or array.shape not in ((len(epochs), 3), (len(epochs), 6)):
        raise InputError(
            f"states of shape {array.shape} do not go with epochs of shape {epochs.shape}",
            "Give three numbers (position) or six (position and velocity) for each epoch.",
        )
    if not np.isfinite(array[:, :3]).all(1).any():
        raise InputError("none of the positions is finite", "Check where they come from.")
    return unbroken(epochs, array[:, :3], array[:, 3:] if array.shape[1] == 6 else None, frame)


def orbit_from_elements(
    epochs: Epoch, elements: ArrayLike, frame: str = "GCRS", *, gm: float = GM_EARTH
) -> list[Segment]:
    """From osculating classical elements `[n, 6]`, and the `gm` that defines them. Khan (1967), III.5.

    Mean elements will not do: the perturbations that they leave out are the signal.
    """
    if frame_kind(frame) == frame_kind("ITRF"):
        raise InputError(f"the elements are in {frame}", "Give them in an inertial frame.")
    return orbit_from_states(epochs, state_from_classical(np.asarray(elements, np.float64), gm), frame)


def differentiated(segment: Segment) -> tuple[Segment, Floats]:
    """With velocities from a central polynomial of degree 10, and the error [m/s] of each.

    The five epochs at either end are lost. The error is the polynomial's highest term taken for noise, and
    passed through the derivative's weights; it so covers rounding and too long a step alike.
    """
    times, count = segment.epochs - segment.epochs[0], len(segment.epochs) - 2 * _REACH
    middle, shifts = slice(_REACH, _REACH + count), range(2 * _REACH + 1)
    nodes = np.stack([times[k : k + count] - times[middle] for k in shifts])
    barycentric = np.stack([1 / np.delete(nodes[k] - nodes, k, 0).prod(0) for k in shifts])
    nodes[_REACH] = np.inf
    weights = -barycentric / barycentric[_REACH] / nodes

    def combined(factors: Floats) -> Any:
        return sum(
            factors[k, :, None] * (segment.states[k : k + count] - segment.states[middle]) for k in shifts
        )

    noise = np.linalg.norm(combined(barycentric), axis=1) / np.linalg.norm(barycentric, axis=0) / np.sqrt(3)
    states = np.hstack([segment.states[middle], combined(weights)])
    return Segment(segment.epochs[middle], states, segment.frame), noise * np.linalg.norm(weights, axis=0)


def _with_velocities(segments: Sequence[Segment], name: str) -> list[Segment]:
    complete = [one for one in segments if one.states.shape[1] == 6]
    derived = [differentiated(s) for s in segments if s.states.shape[1] == 3 and len(s.epochs) > 2 * _REACH]
    if derived:
        error = np.sqrt(np.mean(np.concatenate([errors for _, errors in derived]) ** 2))
        distance = np.linalg.norm(derived[0][0].states[:, :3], axis=1).mean()
        energy = error * np.sqrt(GM_EARTH / distance)
        warn(
            f"{name} has no velocities, so its positions were differentiated. That costs about "
            f"{1e3 * error:.2g} mm/s, which is {energy:.2g} m²/s² of energy or "
            f"{energy * EARTH_RADIUS**2 / GM_EARTH:.2g} m of geoid height at each epoch, "
            f"and {_REACH} epochs on either side of every gap and at the ends."
        )
    return complete + [segment for segment, _ in derived]


def stretches_of(segments: Sequence[Segment], name: str = "The orbit") -> list[Segment]:
    """In order of time, split at gaps and with velocities. Of an overlap, the earlier orbit stays."""
    pieces = [piece for one in segments for piece in orbit_from_states(one.epochs, one.states, one.frame)]
    kept: list[Segment] = []
    for one in sorted(_with_velocities(pieces, name), key=lambda one: float(one.epochs[0].mjd("tai"))):
        rows = one.epochs - kept[-1].epochs[-1] > SAME_TIME if kept else np.ones(len(one.epochs), bool)
        if rows.any():
            kept.append(Segment(one.epochs[rows], one.states[rows], one.frame))
    needed = {6: SHORTEST, 3: SHORTEST + 2 * _REACH}  # by the width of a state
    if short := sum(len(one.epochs) for one in pieces if len(one.epochs) < needed[one.states.shape[1]]):
        warn(f"{name} has {short} epochs in stretches that are too short to use; they are left out.")
    return kept


class Stretch(NamedTuple):
    """Epochs between which the energy can be followed.

    Attributes:
        times: TT seconds from the start of the arc.
        states: GCRS.
        relative: Velocity against the rotating Earth, in GCRS axes.
        kinetic: What the Jacobi integral holds beside the potential [m^2/s^2].
    """

    times: Floats
    states: Floats
    relative: Floats
    kinetic: Floats

    @classmethod
    def of(cls, segment: Segment, start: Epoch, orientation: EarthOrientation) -> "Stretch":
        """Khan (1967), eq. III.6, with inertial velocities, and a rotation vector that precesses and nods."""
        states, spin = np.empty_like(segment.states), np.empty((len(segment.epochs), 3))
        for first in range(0, len(spin), _EPOCHS_A_BLOCK):
            rows = slice(first, first + _EPOCHS_A_BLOCK)
            epochs = segment.epochs[rows]
            states[rows] = change_frame(segment.states[rows], epochs, segment.frame, "GCRS", orientation)
            rotation, rate = orientation.rotation_and_rate(epochs)
            spin[rows] = np.einsum("nki,nkj->nij", rate, rotation)[:, [2, 0, 1], [1, 2, 0]]
        r, v = states[:, :3], states[:, 3:]
        if (lowest := np.linalg.norm(r, axis=1).min()) < 0.99 * EARTH_RADIUS:
            cause = f"the orbit comes within {lowest:.6g} m of the Earth's centre"
            raise InputError(cause, "Give the states in m and m/s, not km.")
        momentum = np.cross(r, v)
        # The sum of spin . d(momentum): for a steady spin it is spin . momentum, but for a constant.
        turning = np.cumsum(((spin[1:] + spin[:-1]) / 2 * np.diff(momentum, axis=0)).sum(1))
        kinetic = (v * v).sum(1) / 2 - spin[0] @ momentum[0] - np.r_[0, turning]
        return cls(segment.epochs - start, states, v - np.cross(spin, r), kinetic)


@dataclass(frozen=True)
class Track:
    """The stretches of one arc."""

    start: Epoch
    stretches: list[Stretch]

    @classmethod
    def of(
        cls, segments: Sequence[Segment], start: Epoch, orientation: EarthOrientation, burns: Sequence[Floats]
    ) -> "Track":
        """`burns` has the times [s] of each manoeuvre; no stretch goes through one."""
        stretches = []
        for one in segments:
            times, free = one.epochs - start, np.ones(len(one.epochs), bool)
            for burn in burns:
                free &= (times < burn.min() - SAME_TIME) | (times > burn.max() + SAME_TIME)
            cuts = np.searchsorted(times[free], sorted(burn.min() for burn in burns))
            for first, end in pairwise([0, *cuts, free.sum()]):
                if len(rows := np.flatnonzero(free)[first:end]) >= SHORTEST:
                    part = Segment(one.epochs[rows], one.states[rows], one.frame)
                    stretches.append(Stretch.of(part, start, orientation))
        return cls(start, stretches)

    def __len__(self) -> int:
        return sum(len(one.times) for one in self.stretches)
