"""Whether a filter's innovations still agree with its covariance."""

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.errors import warn
from orbitjax.time import Epoch

REMEDY = (
    "Raise the process noise, the sigmas or the edit threshold, model a manoeuvre, start from a better orbit "
    "or a wider prior, or try the unscented filter."
)
_FAR = 3.0  # sigmas
_FEWEST, _SHARE = 10, 0.05  # of the observations, in a stretch that is judged


def _stretches(far: Floats, length: int) -> list[tuple[int, int]]:
    """The first and last far observation of each run of windows in which most are far."""
    totals = np.r_[0, np.cumsum(far)]
    mostly = 2 * (totals[length:] - totals[:-length]) > length
    starts, ends = np.flatnonzero(np.diff(np.r_[0, mostly, 0])).reshape(-1, 2).T
    return [
        (int(start + far[start:].argmax()), int(end + length - 2))
        for start, end in zip(starts, ends, strict=True)
    ]


def judge(epochs: Epoch, normalised: Floats) -> str | None:
    """From innovations [observation, component] in order of time. A filter that recovers is warned of."""
    far = abs(normalised).max(1) > _FAR
    found = _stretches(far, min(max(_FEWEST, int(_SHARE * len(far))), len(far)))
    if found and found[-1][1] == len(far) - 1:
        first = found[-1][0]
        return (
            f"from {epochs[first].iso(digits=0)} UTC on, {far[first:].sum()} of {len(far) - first} "
            f"innovations are beyond {_FAR:g} sigmas"
        )
    if 2 * far.sum() > len(far):
        return f"{far.sum()} of {len(far)} innovations are beyond {_FAR:g} sigmas"
    if found:
        first, last = (epochs[i].iso(digits=0) for i in (found[0][0], found[-1][1]))
        warn(
            f"At times between {first} and {last} UTC most innovations are beyond {_FAR:g} sigmas, "
            "so the covariance cannot be trusted there."
        )
    return None
