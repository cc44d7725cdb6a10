"""A receiver's position at each epoch from its pseudoranges alone."""

from typing import Any

import numpy as np

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core import norm
from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError
from orbitjax.measurements.gnss.antennas import Transmitter, relativistic_clock
from orbitjax.measurements.observations import Observations
from orbitjax.time import Epoch

_WORST_RMS = 30.0  # m
_WORST_DILUTION = 20.0


def point_positions(ranges: Observations) -> tuple[Epoch, Floats, Floats]:
    """Times of reception, GCRS positions [m] and clock offsets [m], from `Pseudorange`s of one receiver.

    Antenna offsets and media are neglected. An epoch is left out if it has fewer than four ranges, a poor
    geometry, or ranges that disagree.
    """
    model: Any = ranges.model
    known = isinstance(getattr(model, "transmitter", None), Transmitter)
    if not (known and len(ranges)) or ranges.values is None:
        raise InputError(
            f"{ranges.name} gives no point positions", "Give pseudoranges from known transmitters."
        )
    times = ranges.epochs - ranges.epochs[0]
    position, velocity, clock = (
        node.at(times) if hasattr(node, "blend") else np.asarray(node)
        for node in (model.transmitter.position, model.transmitter.velocity, model.transmitter_clock)
    )
    observed = ranges.values + clock + relativistic_clock(position, velocity)
    sent = position - velocity * observed[:, None] / SPEED_OF_LIGHT  # whatever the receiver's clock reads
    _, first, index, counts = np.unique(times, return_index=True, return_inverse=True, return_counts=True)

    def by_epoch(rows: Any) -> Any:
        return np.add.reduceat(rows[order], np.cumsum(counts) - counts)

    order, solution = np.argsort(index, kind="stable"), np.zeros((len(first), 4))
    for _ in range(8):  # enough from the Earth's centre
        line = solution[index, :3] - sent
        partials = np.column_stack([line / norm(line)[:, None], np.ones(len(line))])
        residuals = observed - norm(line) - solution[index, 3]
        inverse = np.linalg.inv(by_epoch(partials[:, :, None] * partials[:, None]) + 1e-9 * np.eye(4))
        solution += np.einsum("nij,nj->ni", inverse, by_epoch(partials * residuals[:, None]))
    good = (np.einsum("nii->n", inverse) < _WORST_DILUTION**2) & (
        by_epoch(residuals**2) < counts * _WORST_RMS**2
    )
    return (
        ranges.epochs[first[good]] - solution[good, 3] / SPEED_OF_LIGHT,
        solution[good, :3],
        solution[good, 3],
    )
