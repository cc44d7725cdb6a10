"""Where carrier phase is continuous."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core.arrays import Floats

Mask = NDArray[np.bool_]

_WINDOW = 10  # epochs on each side of a step
_SIGNIFICANT = 6.0  # standard errors
_LONGEST_GAP = 3.5  # usual steps
_GEOMETRY_FREE_JUMP = 0.04  # m; one cycle on both GPS carriers makes 0.054 m
_CODE_MINUS_PHASE_JUMP = 3.0  # m; less is lost in multipath and the ionosphere


def _windows(values: Floats, starts: Mask) -> tuple[Floats, Floats]:
    """The values before each row, and from it on; NaN beyond its own arc."""
    arcs = np.cumsum(starts)
    near, theirs = (
        sliding_window_view(np.pad(x, (_WINDOW, _WINDOW - 1)), 2 * _WINDOW) for x in (values, arcs)
    )
    own: Floats = np.where(theirs == arcs[:, None], near, np.nan)
    return own[:, :_WINDOW], own[:, _WINDOW:]


def _steps(values: Floats, starts: Mask, smallest: Any) -> Mask:
    """Where the mean of a noisy constant steps, by Student's test between the windows on either side."""
    sides = _windows(values, starts)
    counts = [np.maximum(np.isfinite(side).sum(1), 1) for side in sides]
    means = [np.nansum(side, 1) / count for side, count in zip(sides, counts, strict=True)]
    squares = sum(np.nansum((side - mean[:, None]) ** 2, 1) for side, mean in zip(sides, means, strict=True))
    variance = squares / np.maximum(counts[0] + counts[1] - 2, 1) * (1 / counts[0] + 1 / counts[1])
    step = abs(means[1] - means[0])
    score = np.where(starts | (step < smallest), 0, step / np.sqrt(variance + 1e-12))
    return (score > _SIGNIFICANT) & (score >= np.nanmax(np.hstack(_windows(score, starts)), 1))


def _jumps(values: Floats, times: Floats, starts: Mask) -> Mask:
    """Where a smooth curve jumps: its change stands out from the rate and the scatter around it."""
    steps = np.where(starts, 1, np.diff(times, prepend=0))
    rates = np.where(starts, np.nan, np.diff(values, prepend=0) / steps)
    before, after = _windows(rates, starts)
    # The first rate of an arc has only later ones to be judged by.
    near = np.ma.masked_invalid(np.hstack([before[:, -3:], after[:, 1:4]]))
    usual = np.ma.median(near, 1)
    scatter = 1.4826 * np.ma.median(abs(near - usual[:, None]), 1).filled(0)
    jump = abs(np.nan_to_num(rates) - usual.filled(0))
    return ~starts & (jump * steps > _GEOMETRY_FREE_JUMP) & (jump > _SIGNIFICANT * scatter)


def phase_arcs(
    satellites: Any,
    times: Floats,
    phases: Sequence[Floats],
    codes: Sequence[Floats],
    frequencies: Sequence[Any],
    *,
    lost_lock: Any = False,
) -> NDArray[np.intp]:
    """The number of each row's continuous arc, from one or two bands of phase and code [m] at `times` [s].

    An arc ends at a gap, at a reported loss of lock, and at a slip. Two bands show a slip as a jump of the
    geometry-free phase or a step of the Melbourne-Wübbena combination; one, as a step of code less phase.
    """
    if not len(times):
        return np.zeros(0, np.intp)
    order = np.lexsort(np.broadcast_arrays(times, satellites))
    names, t, lost = (np.broadcast_to(x, times.shape)[order] for x in (satellites, times, lost_lock))
    phase, code, f = ([np.broadcast_to(x, t.shape)[order] for x in xs] for xs in (phases, codes, frequencies))
    starts = lost | np.r_[True, names[1:] != names[:-1]]
    steps = np.diff(t, prepend=t[0])
    if not starts.all():
        starts |= steps > _LONGEST_GAP * np.median(steps[~starts])
    if len(phase) == 1:
        starts |= _steps(code[0] - phase[0], starts, _CODE_MINUS_PHASE_JUMP)
    else:
        starts |= _jumps(phase[0] - phase[1], t, starts)
        wide_lane = (f[0] * phase[0] - f[1] * phase[1]) / (f[0] - f[1])
        narrow_lane = (f[0] * code[0] + f[1] * code[1]) / (f[0] + f[1])
        starts |= _steps(wide_lane - narrow_lane, starts, 0.7 * SPEED_OF_LIGHT / abs(f[0] - f[1]))
    arcs = np.empty(len(t), np.intp)
    arcs[order] = np.cumsum(starts) - 1
    return arcs
