"""From a mission's passes to heights that can be fitted: editing and normal points."""

import dataclasses
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from orbitjax.core import PerObservation
from orbitjax.core.arrays import Floats
from orbitjax.earth import Ellipsoid
from orbitjax.errors import InputError
from orbitjax.formats import Gdr, GeoidGrid
from orbitjax.measurements.altimetry.datum import from_ellipsoid, geoid_heights
from orbitjax.measurements.altimetry.height import Height
from orbitjax.measurements.altimetry.land import is_land
from orbitjax.measurements.altimetry.topography import Topography
from orbitjax.measurements.observations import Observations
from orbitjax.time import Epoch

FLAGS = ("land", "ice", "bad_range", "radiometer_land", "rain")
# What the open ocean can plausibly give: metres, but for the count of 20 Hz ranges and the backscatter.
# The ionosphere's are the defaults of the RADS database (Scharroo, rads.xml); the others are our own.
_LIMITS = {
    "range_count": (10, np.inf),
    "range_rms": (0.0, 0.2),
    "wave_height": (0.0, 11.0),
    "backscatter_db": (7.0, 30.0),
    "ionosphere": (-0.4, 0.04),
    "dry_troposphere": (-2.5, -1.9),
    "wet_troposphere": (-0.5, 0.0),
    "sea_state": (-0.5, 0.01),
    "ocean_tide": (-5.0, 5.0),
}
_WIDEST_GAP = 2.5  # usual steps between two records, for a value to be interpolated there
_SAME_TIME = 1e-3  # s


@dataclass(frozen=True, repr=False)
class Soundings:
    """Edited records of one altimeter, in order of time. Lengths are metres, with the signs of `Height`.

    Attributes:
        altitude: Of the mission's own orbit, above GRS 80.
        passes: A label for each record.
        left_out: How many of the records that were read fell to each cause; each counts under its first.
    """

    epochs: Epoch
    longitude: Floats
    latitude: Floats
    altitude: Floats
    range: Floats
    geoid: Floats
    tide: Floats
    barometer: Floats
    media: Floats
    sea_state: Floats
    wave_height: Floats
    passes: Any
    left_out: dict[str, int]

    def __len__(self) -> int:
        return len(self.epochs)

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        """How many records are kept, and why the others are not."""
        causes = ", ".join(f"{count:,} for {cause}" for cause, count in self.left_out.items())
        return f"{len(self):,} altimeter records are kept; left out are {causes or 'none'}"

    @property
    def sea_surface(self) -> Floats:
        """Above GRS 80 by the mission's own orbit, without tides and weather."""
        return self.altitude - (self.range - self.media - self.sea_state) - self.tide - self.barometer

    def select(self, rows: Any) -> Self:
        """Those of a mask, or of an array of indices."""
        return dataclasses.replace(self, **{k: x[rows] for k, x in vars(self).items() if k != "left_out"})

    def normal_points(self, interval: float) -> Self:
        """One record for each `interval` [s] of each pass that is at least half full.

        It is the record nearest the mean time, with its range changed so that the sea's height above the
        geoid is the mean of all. The mission's orbit serves only to carry the ranges to that time.
        """
        if not interval > 0:
            raise InputError(f"normal points cannot last {interval} s", "Give a positive interval.")
        if len(self) < 2:
            return self
        times, above = self.epochs - self.epochs[0], self.sea_surface - self.geoid
        starts = (np.diff(times // interval) != 0) | (self.passes[1:] != self.passes[:-1])
        bins = np.cumsum(np.append(False, starts))
        counts = np.bincount(bins)
        distances = abs(times - (np.bincount(bins, times) / counts)[bins])
        middles = np.lexsort((distances, bins))[np.cumsum(counts) - counts]
        ranges = self.range + above - (np.bincount(bins, above) / counts)[bins]
        full = counts >= interval / np.median(np.diff(times)) / 2
        left_out = Counter(self.left_out) + Counter({"sparse normal points": int(counts[~full].sum())})
        return dataclasses.replace(self, range=ranges, left_out=dict(left_out)).select(middles[full])

    def sea_surface_at(self, epochs: Epoch) -> Floats:
        """Between the two neighbouring records; NaN in a gap."""
        if len(self) < 2:
            return np.full(epochs.shape, np.nan)
        known, wanted = self.epochs - self.epochs[0], epochs - self.epochs[0]
        steps = np.diff(known)
        gaps = np.pad(steps > _WIDEST_GAP * np.median(steps), 1, constant_values=True)
        # A record's own time is in no gap, though one begins or ends there.
        missing = gaps[np.searchsorted(known, wanted)] & gaps[np.searchsorted(known, wanted, "right")]
        return np.where(missing, np.nan, np.interp(wanted, known, self.sea_surface))

    def observations(self, sigma: float, topography: Topography | None = None) -> Observations:
        """The ranges as heights, with their corrections in the model and a `sigma` [m]."""
        terms = ("geoid", "tide", "barometer", "media", "sea_state", "wave_height")
        model = Height(**{name: PerObservation(getattr(self, name)) for name in terms}, topography=topography)
        return Observations(model, self.epochs, self.range, sigma, passes=self.passes)


def _faults(gdr: Gdr, flags: Sequence[str]) -> Iterator[tuple[str, Any]]:
    yield "no position", np.isnan(gdr.longitude + gdr.latitude + gdr.altitude)
    if "land" in flags:
        stated = gdr.flags.get("land")
        yield "land", is_land(*np.nan_to_num([gdr.longitude, gdr.latitude])) if stated is None else stated
    yield "no range", np.isnan(gdr.range)
    for name, values in gdr.corrections.items():
        yield f"no {name.replace('_', ' ')} correction", np.isnan(values)
    for name in flags:
        yield f"the {name.replace('_', ' ')} flag", gdr.flags.get(name, False)
    for name, values in (gdr.quality | gdr.corrections).items():
        low, high = _LIMITS.get(name, (-np.inf, np.inf))
        yield f"an implausible {name.replace('_', ' ')}", ~((values >= low) & (values <= high))


def _columns(gdr: Gdr) -> dict[str, Any]:
    terms, place = gdr.corrections, (Ellipsoid(*gdr.ellipsoid), gdr.longitude, gdr.latitude)
    label = gdr.path.name if gdr.pass_number is None else f"cycle {gdr.cycle} pass {gdr.pass_number}"
    return {
        "longitude": gdr.longitude,
        "latitude": gdr.latitude,
        "altitude": from_ellipsoid(*place, gdr.altitude),
        "range": gdr.range,
        "geoid": from_ellipsoid(*place, gdr.geoid),
        "tide": terms["solid_tide"] + terms["ocean_tide"] + terms["pole_tide"],
        "barometer": terms["barometer"],
        "media": -(terms["ionosphere"] + terms["dry_troposphere"] + terms["wet_troposphere"]),
        "sea_state": -terms["sea_state"],
        "wave_height": gdr.quality.get("wave_height", np.zeros(len(gdr.range))),
        "passes": np.full(len(gdr.range), label),
    }


def edit_passes(
    passes: Sequence[Gdr], *, geoid: GeoidGrid | None = None, flags: Sequence[str] = FLAGS, limit: float = 5.0
) -> Soundings:
    """The sound records of one altimeter's passes.

    Args:
        geoid: Replaces that in the files.
        flags: Those of `FLAGS` that reject a record. A file with no land flag gets the packaged mask.
        limit: The farthest that the sea may lie from the geoid [m].
    """
    if unknown := set(flags) - set(FLAGS):
        raise InputError(f"{min(unknown)!r} is not a flag", f"Choose among {', '.join(FLAGS)}.")
    if len(missions := sorted({gdr.mission for gdr in passes})) != 1:
        raise InputError(f"the passes are of {len(missions)} missions {missions}", "Give those of one.")
    left_out = Counter[str]()

    def sound(count: int, faults: Any) -> Any:
        kept = np.ones(count, bool)
        for cause, faulty in faults:
            left_out[cause] += int((kept & faulty).sum())
            kept &= np.logical_not(faulty)
        return kept

    kept = np.concatenate([sound(len(gdr.range), _faults(gdr, flags)) for gdr in passes])
    parts, epochs = [_columns(gdr) for gdr in passes], Epoch.concatenate(gdr.epochs for gdr in passes)
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    if geoid is not None:
        columns["geoid"] = geoid_heights(geoid, columns["longitude"], columns["latitude"])
    order = epochs.argsort()
    found = Soundings(epochs, **columns, left_out={}).select(order[kept[order]])
    last_faults = {
        "a repeated time": np.diff(found.epochs - epochs[0], prepend=-np.inf) < _SAME_TIME,
        "no geoid": np.isnan(found.geoid),
        f"a sea over {limit:g} m from the geoid": abs(found.sea_surface - found.geoid) > limit,
    }
    found = found.select(sound(len(found), last_faults.items()))
    return dataclasses.replace(found, left_out=dict(+left_out))
