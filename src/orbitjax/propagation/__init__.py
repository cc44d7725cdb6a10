"""Propagation, trajectories and partials. The diffrax solver is in `solver`, as diffrax loads slowly."""

from orbitjax.propagation.arguments import checked_state
from orbitjax.propagation.propagator import Propagator
from orbitjax.propagation.status import Status
from orbitjax.propagation.stops import AbstractStop, StopAtHeight, StopAtNode, StopWhen
from orbitjax.propagation.trajectory import Trajectory

__all__ = [
    "AbstractStop",
    "Propagator",
    "Status",
    "StopAtHeight",
    "StopAtNode",
    "StopWhen",
    "Trajectory",
    "checked_state",
]
