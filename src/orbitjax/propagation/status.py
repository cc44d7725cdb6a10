"""How a propagation ended, and the error for each failure."""

import enum
from typing import Any

import numpy as np

from orbitjax.errors import PropagationError


class Status(enum.IntEnum):
    """How a propagation ended. It is complete at its end or, if it has stops, at the first that is met."""

    COMPLETE = 0
    IMPACT = 1
    DECAYED = 2
    TOO_MANY_STEPS = 3
    NOT_FINITE = 4
    STOP_NOT_MET = 5
    STOP_NOT_FINITE = 6
    OUTSIDE_ARC = 7


_FAILURES = {
    Status.IMPACT: (
        "the orbit hits the Earth",
        "Check the initial state and its units (m, m/s), or end sooner.",
    ),
    Status.DECAYED: (
        "the orbit has decayed into the dense atmosphere, or below the height that a layer was made for,",
        "Check the state, drag and any layer's height, or end sooner.",
    ),
    Status.TOO_MANY_STEPS: ("the propagation runs out of steps", "Raise max_steps, or loosen the tolerance."),
    Status.NOT_FINITE: ("a force is not finite", "Check the forces' parameters and the initial state."),
    Status.STOP_NOT_MET: (
        "the stop condition is never met before the arc ends",
        "Check its units and direction, or propagate for longer. check=False gives the whole arc.",
    ),
    Status.STOP_NOT_FINITE: (
        "the stop condition is not a number in the step that begins",
        "Write it so that it is defined all along the orbit.",
    ),
    Status.OUTSIDE_ARC: (
        "`start` and `end` are outside the arc, or in the wrong order, for the orbit that starts",
        "Give seconds from the epoch, between 0 and the duration.",
    ),
}


def check_status(statuses: Any, times: Any) -> None:
    """Raise `PropagationError` for the first failure, of one orbit or of a batch."""
    statuses = np.asarray(statuses)
    if (failed := np.argwhere(statuses != Status.COMPLETE)).shape[0]:
        first = tuple(failed[0].tolist())
        cause, remedy = _FAILURES[Status(statuses[first])]
        where = f" in member {', '.join(map(str, first))}, and {len(failed)} of {statuses.size} fail"
        raise PropagationError(
            f"{cause} at t = {np.asarray(times)[first]:.1f} s{where * bool(first)}", remedy
        )
