"""From the columns of a RINEX file to the code and phase that are fitted."""

import dataclasses
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from orbitjax.constants import SPEED_OF_LIGHT
from orbitjax.core.arrays import Floats
from orbitjax.formats import RinexObservations
from orbitjax.measurements.gnss.cycle_slips import phase_arcs
from orbitjax.time import Epoch

# The bands to combine, best first; each system's precise clocks refer to its first pair.
_PAIRS = {
    "G": ("12", "15"),
    "J": ("12", "15"),
    "R": ("12",),
    "E": ("15", "17"),
    "C": ("26", "27", "15", "16", "17"),
    "I": ("59",),
}


def ionosphere_free(first: Any, second: Any, first_frequency: Any, second_frequency: Any) -> Any:
    """The combination of two ranges [m] that is free of delays in 1/f². Montenbruck & Gill, section 6.3.3."""
    return first + (first - second) * second_frequency**2 / (first_frequency**2 - second_frequency**2)


@dataclass(frozen=True)
class Signals:
    """A row is one signal, or one combination, from one satellite to one receiver at one epoch.

    Attributes:
        names: The RINEX codes, such as "C1" or "C1W+C2W".
        frequencies: [Hz]; infinite for an ionosphere-free combination.
        code, phase: [m]; the phase is NaN where there is none.
        arcs: A label for each stretch of continuous phase.
    """

    receivers: NDArray[np.str_]
    satellites: NDArray[np.str_]
    names: NDArray[np.str_]
    epochs: Epoch
    frequencies: Floats
    code: Floats
    phase: Floats
    arcs: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.code)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    @classmethod
    def concatenate(cls, parts: Sequence[Self]) -> Self:
        def joined(name: str) -> Any:
            join: Any = Epoch.concatenate if name == "epochs" else np.concatenate
            return join([getattr(part, name) for part in parts])

        return cls(*(joined(field.name) for field in dataclasses.fields(cls)))


def _columns(
    file: RinexObservations, rows: Any, letters: str, allowed: Collection[str] | None
) -> dict[str, list[str]]:
    """By band, best first: of those that are nearly as full as any, the P code."""
    counts = {
        name: int(np.isfinite(values[rows]).sum())
        for name, values in file.values.items()
        if name[0] in letters and name[1].isdigit() and (allowed is None or name in allowed)
    }
    bands: dict[str, list[str]] = {}
    for name in sorted(counts, key=lambda name: -counts[name]):
        if counts[name]:
            bands.setdefault(name[1], []).append(name)
    for names in bands.values():
        enough = 0.9 * counts[names[0]]
        names.sort(
            key=lambda name: not (counts[name] >= enough and (name[0] == "P" or name[2:] in ("P", "W", "Y")))
        )
    return bands


def _signal(
    file: RinexObservations, receiver: str, rows: Any, names: list[str], carriers: list[str]
) -> Signals:
    """One code, or the combination of two, with the phases `carriers` if there are as many."""
    complete = np.all([np.isfinite(file.values[name][rows]) for name in names], 0)
    # A loss of lock in a row that is left out still ends the arc.
    by_satellite = np.argsort(file.satellites[rows], kind="stable")
    losses = np.zeros(len(rows), int)
    losses[by_satellite] = np.cumsum(
        sum((file.loss_of_lock[c][rows] & 1 for c in carriers), 0 * losses)[by_satellite]
    )
    rows, losses = rows[complete], losses[complete]
    satellites, epochs = file.satellites[rows], file.epochs[file.epoch_index[rows]]
    distinct, index = np.unique(satellites, return_inverse=True)
    f = [np.array([file.carrier_frequency(s, name) for s in distinct.tolist()])[index] for name in names]
    codes = [file.values[name][rows] for name in names]

    def combined(ranges: list[Floats]) -> Floats:
        return ionosphere_free(ranges[0], ranges[1], f[0], f[1]) if len(names) == 2 else ranges[0]

    phase, arcs = np.full(len(rows), np.nan), np.full(len(rows), "", object)
    if len(carriers) == len(names):
        phases = [
            file.values[c][rows] * SPEED_OF_LIGHT / frequency
            for c, frequency in zip(carriers, f, strict=True)
        ]
        phase = combined(phases)
        if (has := np.isfinite(phase)).any():
            tracked, coded, carried = ([x[has] for x in xs] for xs in (phases, codes, f))
            stretches = (losses * len(distinct) + index)[has]
            numbers = phase_arcs(stretches, epochs[has] - epochs[0], tracked, coded, carried)
            first = np.flatnonzero(has)[np.unique(numbers, return_index=True)[1]]
            starts = zip(satellites[first], epochs[first].iso("gps", 1), strict=True)
            arcs[has] = np.array([f"{receiver} {s} {'+'.join(carriers)} {t}" for s, t in starts])[numbers]
    labels = (np.full(len(rows), receiver), satellites, np.full(len(rows), "+".join(names)))
    frequencies = f[0] if len(names) == 1 else np.full(len(rows), np.inf)
    return Signals(*labels, epochs, frequencies, combined(codes), phase, arcs.astype(str))


def gnss_signals(
    file: RinexObservations,
    receiver: str,
    *,
    systems: Collection[str] = "G",
    combine: bool = True,
    codes: Collection[str] | None = None,
) -> Iterator[Signals]:
    """Each system's ionosphere-free combination if it has one, or without `combine` each of its `codes`.

    A band's phase goes with the best of its codes, so that it is used once.
    """
    for system in systems:
        rows = np.flatnonzero(file.satellites.astype("U1") == system)
        ranges, carriers = _columns(file, rows, "CP", codes), _columns(file, rows, "L", None)
        if not combine:
            for band, names in ranges.items():
                for name in names:
                    yield _signal(file, receiver, rows, [name], carriers.get(band, [])[: name == names[0]])
        elif pair := next((pair for pair in _PAIRS.get(system, ()) if set(pair) <= ranges.keys()), None):
            phases = [carriers[band][0] for band in pair if band in carriers]
            yield _signal(file, receiver, rows, [ranges[band][0] for band in pair], phases)
