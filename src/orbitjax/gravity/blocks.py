"""Blocks on the globe, bounded by meridians and parallels of geocentric latitude."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orbitjax.core.arrays import Floats
from orbitjax.errors import InputError

MOST_BLOCKS = 300_000
_TURN = 2 * math.pi
_TOUCH = 1e-9  # rad; edges this close are one
_GLOBE = (0.0, _TURN, -math.pi / 2, math.pi / 2)


def _in_degrees(bounds: Any) -> str:
    return "{:g}° to {:g}° E, {:g}° to {:g}° N".format(*np.degrees(bounds))


def _checked(bounds: ArrayLike, name: str) -> Floats:
    """Rows of west, east, south and north, with east beyond west."""
    try:
        rows = np.array(bounds, float, ndmin=2)
    except (TypeError, ValueError):
        rows = np.zeros(0)
    if rows.ndim != 2 or rows.shape[1] != 4 or not len(rows):
        raise InputError(f"a {name} needs four bounds", "Give west, east, south and north.")
    west, east, south, north = rows.T
    faults = {
        "is not finite": ~np.isfinite(rows).all(1),
        "reaches beyond a pole": np.maximum(-south, north) > math.pi / 2 + _TOUCH,
        "does not end north of where it begins": north - south <= _TOUCH,
        "does not end east of where it begins": east - west <= _TOUCH,
        "goes more than once round the Earth": east - west > _TURN + _TOUCH,
    }
    for cause, faulty in faults.items():
        if faulty.any():
            i = int(faulty.argmax())
            raise InputError(
                f"{f'block {i}' if name == 'block' else f'the {name}'} ({_in_degrees(rows[i])}) {cause}",
                "Give west, east, south and north, in radians unless the name says degrees. "
                "To cross Greenwich, go from -10° to 10°.",
            )
    return rows


def _edges(low: float, high: float, size: float, name: str) -> Floats:
    if not 0 < size <= _TURN:
        raise InputError(
            f"the size of the blocks is {math.degrees(size):g}°",
            "Give a positive angle, in radians unless the name says degrees.",
        )
    count = (high - low) / size
    if abs(count - round(count)) > 1e-6 or round(count) < 1:
        raise InputError(
            f"blocks of {math.degrees(size):g}° do not fill {math.degrees(high - low):g}° of {name}",
            f"Choose a size that does, such as {math.degrees(high - low) / max(round(count), 1):.10g}°.",
        )
    _check_count(count)
    return np.linspace(low, high, round(count) + 1)


def _check_count(count: float) -> None:
    if count > MOST_BLOCKS:
        raise InputError(
            f"the grid has over {MOST_BLOCKS} blocks", "Choose larger blocks, or a smaller region."
        )


class Blocks:
    """Blocks that do not overlap. Grids count them from west to east, in rows from south to north.

    Args:
        bounds: West, east, south and north [rad], a row for each block.
    """

    def __init__(self, bounds: ArrayLike) -> None:
        self.bounds = _checked(bounds, "block")
        self.bounds.flags.writeable = False
        self.west, self.east, self.south, self.north = self.bounds.T
        for first, second, across, along in self._nearby():
            if (overlap := (across > _TOUCH) & (along > _TOUCH)).any():
                i, j = sorted((first[overlap][0], second[overlap][0]))
                raise InputError(
                    f"block {i} ({_in_degrees(self.bounds[i])}) overlaps "
                    f"block {j} ({_in_degrees(self.bounds[j])})",
                    "Move their bounds apart, or leave one out.",
                )

    @classmethod
    def from_bounds_deg(cls, bounds_deg: ArrayLike) -> Self:
        """From rows of west, east, south and north in degrees."""
        return cls(np.radians(bounds_deg))

    @classmethod
    def grid(cls, size: float, region: Sequence[float] | None = None) -> Self:
        """Blocks of `size` [rad] in both angles, over the globe or a `region`: west, east, south, north."""
        return cls._rows(size, region, equal_area=False)

    @classmethod
    def equal_area(cls, size: float, region: Sequence[float] | None = None) -> Self:
        """Rows of height `size` [rad], each cut into the whole number of blocks nearest to squares."""
        return cls._rows(size, region, equal_area=True)

    @classmethod
    def witte(cls) -> Self:
        """The 104 blocks of about 20° of Witte (1971): rows of 3, 9, 14, 17, 18, 17, 14, 9 and 3.

        He gives their number and size but not their bounds; these rows begin at Greenwich.
        """
        return cls.equal_area(math.radians(20))

    @classmethod
    def _rows(cls, size: float, region: Sequence[float] | None, equal_area: bool) -> Self:
        west, east, south, north = _GLOBE if region is None else _checked(region, "region")[0]
        parallels = _edges(south, north, size, "latitude")
        if equal_area:
            counts = np.maximum(np.round((east - west) / size * np.cos(parallels[:-1] + size / 2)), 1)
        else:
            counts = np.full(len(parallels) - 1, len(_edges(west, east, size, "longitude")) - 1)
        _check_count(counts.sum())
        rows = []
        for low, high, count in zip(parallels, parallels[1:], counts, strict=False):
            meridians = np.linspace(west, east, int(count) + 1)
            rows.append(np.stack(np.broadcast_arrays(meridians[:-1], meridians[1:], low, high), 1))
        return cls(np.concatenate(rows))

    def __len__(self) -> int:
        return len(self.bounds)

    def __repr__(self) -> str:
        return f"<{len(self)} blocks, {_in_degrees(self.region)}>"

    @property
    def region(self) -> tuple[float, float, float, float]:
        """West, east, south and north of them all [rad]."""
        return self.west.min(), self.east.max(), self.south.min(), self.north.max()

    @property
    def centres(self) -> tuple[Floats, Floats]:
        """Longitudes and latitudes [rad]."""
        return (self.west + self.east) / 2, (self.south + self.north) / 2

    @property
    def solid_angles(self) -> Floats:
        """Of each block [sr]."""
        return (self.east - self.west) * (np.sin(self.north) - np.sin(self.south))

    @property
    def size(self) -> float:
        """The side [rad] of a square with the median area."""
        return math.sqrt(np.median(self.solid_angles))

    def _nearby(self) -> Iterator[tuple[Any, Any, Floats, Floats]]:
        """Batches of the pairs that touch or overlap, and the longitude and latitude that they share."""
        bands, band_of = np.unique(self.bounds[:, 2:], axis=0, return_inverse=True)
        members = np.split(np.argsort(band_of.ravel(), stable=True), np.cumsum(np.bincount(band_of.ravel())))
        west, width = self.west % _TURN, self.east - self.west
        for band, (_, north) in enumerate(bands):
            own = members[band]
            others = np.concatenate(members[band : np.searchsorted(bands[:, 0], north + _TOUCH)])
            starts = np.concatenate([west[others] + turn for turn in (-_TURN, 0, _TURN)])
            order = np.argsort(starts)
            starts, others = starts[order], np.tile(others, 3)[order]
            low = np.searchsorted(starts, west[own] - width[others].max() - _TOUCH)
            counts = np.searchsorted(starts, west[own] + width[own] + _TOUCH) - low
            places = np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)
            i, j, start = np.repeat(own, counts), others[places], starts[places]
            across = np.minimum(west[i] + width[i], start + width[j]) - np.maximum(west[i], start)
            along = np.minimum(self.north[i], self.north[j]) - np.maximum(self.south[i], self.south[j])
            near = (i != j) & (across > -_TOUCH)
            yield i[near], j[near], across[near], along[near]

    def neighbours(self) -> NDArray[np.intp]:
        """Indices [pair, 2], the lower first, of the blocks that share a stretch of edge."""
        pairs = [
            np.stack([i, j], 1)[np.maximum(across, along) > _TOUCH] for i, j, across, along in self._nearby()
        ]
        return np.unique(np.sort(np.concatenate(pairs), 1), axis=0)

    def index(self, longitude: ArrayLike, latitude: ArrayLike) -> NDArray[np.intp]:
        """The block that holds each point [rad], or -1. A point on an edge goes to either side."""
        longitude, latitude = np.broadcast_arrays(longitude, latitude)
        found = np.full(latitude.shape, -1)
        for south, north in np.unique(self.bounds[:, 2:], axis=0):
            own = np.flatnonzero((self.south == south) & (self.north == north))
            own = own[np.argsort(self.west[own] % _TURN)]
            inside = (latitude >= south - _TOUCH) & (latitude <= north + _TOUCH)
            east = longitude[inside] + _TOUCH
            block = own[np.searchsorted(self.west[own] % _TURN, east % _TURN, "right") - 1]
            held = (east - self.west[block]) % _TURN <= (self.east - self.west)[block] + 2 * _TOUCH
            found[inside] = np.where(held, block, found[inside])
        return found
