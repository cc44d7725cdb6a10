"""States in the geocentric frames that files name, to and from the GCRS."""

import re
from functools import partial
from typing import Literal

import erfa
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.earth.orientation import EarthOrientation, checked_states, rate_of, rotated
from orbitjax.errors import InputError
from orbitjax.time import Epoch

FrameKind = Literal["gcrs", "itrs", "eme2000", "mod", "tod", "teme"]

_NAMES: dict[FrameKind, str] = {
    "gcrs": r"[GI]CR[FS]\d?",
    "itrs": r"(ITR[FS]?|IG[SBC]R?|SLRF?|IERS?|[DJ]TRF|DPOD|GTRF?|WGS|PZ)\d*([GU]\d+)?|ECE?F|CTS|C?TRF",
    "eme2000": r"EME2000|EME00|J2000|J2K",
    "mod": r"MOD|MEANOFDATE",
    "tod": r"TOD|TRUEOFDATE",
    "teme": r"TEME(OFDATE)?",
}
_FRAME_BIAS = erfa.bp06(erfa.DJ00, 0.0)[0]  # GCRS to EME2000


def frame_kind(frame_name: str) -> FrameKind:
    """Which frame a file means by `frame_name`. All realisations of the ITRS count as one."""
    plain = re.sub(r"[\s_()-]", "", frame_name).upper()
    for kind, pattern in _NAMES.items():
        if re.fullmatch(pattern, plain):
            return kind
    raise InputError(
        f"unknown reference frame {frame_name!r}",
        "Use GCRF, ICRF, EME2000, MOD, TOD, TEME or an Earth-fixed frame such as ITRF2020, IGS20 or WGS84.",
    )


def _from_gcrs_matrix(kind: FrameKind, epochs: Epoch, orientation: EarthOrientation, shift: float) -> Floats:
    if kind == "teme":
        return orientation.teme_rotation(epochs, shift)
    of_date = erfa.pmat76 if kind == "mod" else erfa.pnm80
    return of_date(*(epochs + shift).julian("tt")) @ _FRAME_BIAS


def _convert(
    frame_name: str, epochs: Epoch, states: ArrayLike, orientation: EarthOrientation | None, inverse: bool
) -> Floats:
    kind, array = frame_kind(frame_name), checked_states(epochs, states)
    if kind in ("gcrs", "eme2000"):
        matrix = np.eye(3) if kind == "gcrs" else _FRAME_BIAS
        return rotated(array, np.broadcast_to(matrix, (*epochs.shape, 3, 3)), None, inverse)
    orientation = orientation or EarthOrientation.packaged()
    if kind == "itrs":
        return (orientation.to_celestial if inverse else orientation.to_terrestrial)(epochs, array)
    turning = partial(_from_gcrs_matrix, kind, epochs, orientation)
    return rotated(array, turning(0.0), rate_of(turning) if array.shape[-1] == 6 else None, inverse)


def to_gcrs(
    frame_name: str, epochs: Epoch, states: ArrayLike, orientation: EarthOrientation | None = None
) -> Floats:
    """GCRS from `[..., 3]` positions [m] or `[..., 6]` positions and velocities [m, m/s] in a named frame.

    MOD and TOD follow from EME2000 by the IAU 1976/1980 theory, without observed offsets. Only
    Earth-fixed frames and TEME use `orientation`, which is the packaged one unless given.
    """
    return _convert(frame_name, epochs, states, orientation, inverse=True)


def from_gcrs(
    frame_name: str, epochs: Epoch, states: ArrayLike, orientation: EarthOrientation | None = None
) -> Floats:
    """The inverse of `to_gcrs`."""
    return _convert(frame_name, epochs, states, orientation, inverse=False)
