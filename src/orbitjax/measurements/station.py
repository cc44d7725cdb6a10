"""A point on the ground, as a measurement model sees it."""

from collections.abc import Sequence
from typing import Any, Self

import equinox as eqx
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import EARTH_ROTATION_RATE
from orbitjax.core import Grouped, Leaf, PerObservation, Scalar, Vector, cross, leaf, rotate_back
from orbitjax.earth import (
    GRS80,
    EarthOrientation,
    Ephemeris,
    OceanLoading,
    StationCatalogue,
    local_axes,
    seasonal_geocentre,
    station_displacement,
)
from orbitjax.earth.environment import Environment
from orbitjax.errors import InputError
from orbitjax.time import Epoch

_DEEPEST = 6e6  # m from the centre; nearer is a position in kilometres, or geodetic coordinates


class Station(eqx.Module):
    """One station, or with `PerObservation` leaves the station of each observation.

    Attributes:
        position: ITRS, about the centre of mass, with its tides.
        axes: ITRS unit vectors east, north and up, as rows.
        latitude, height: Geodetic.
        offset: Added to `position`; estimate this to find a station.
        geocentre: Added likewise, but the same for all stations.
    """

    position: Leaf = leaf(unit="m")
    axes: Leaf = leaf()
    latitude: Leaf = leaf(unit="rad")
    height: Leaf = leaf(unit="m")
    offset: Leaf = leaf((0.0, 0.0, 0.0), unit="m")
    geocentre: Leaf = leaf((0.0, 0.0, 0.0), unit="m")

    @classmethod
    def at(cls, position: ArrayLike, codes: Sequence[str] | Any = None) -> Self:
        """At one fixed ITRS position [m], or at one for each observation, whose stations `codes` name."""
        position = np.asarray(position, np.float64)
        if position.shape[-1:] != (3,) or position.ndim > 2:
            cause = f"the positions of stations have the shape {position.shape}"
            raise InputError(cause, "Give x, y and z, or a row of them for each observation.")
        radii = np.linalg.norm(position, axis=-1)
        if not ((radii > _DEEPEST) & np.isfinite(radii)).all():
            cause = f"a station is {radii.min():.6g} m from the Earth's centre, or not finite"
            raise InputError(cause, "Give its ITRS x, y and z in metres.")
        if codes is not None and position.ndim == 2 and np.shape(codes) != position.shape[:1]:
            cause = f"there are {np.size(codes)} codes for {len(position)} positions of stations"
            raise InputError(cause, "Give one of each for every observation.")
        longitude, latitude, height = GRS80.geodetic(position)
        fields = (position, local_axes(longitude, latitude), latitude, height)
        if position.ndim == 1:
            return cls(*fields)
        offset: Any = np.zeros(3) if codes is None else Grouped.by(codes, np.zeros(3))
        return cls(*map(PerObservation, fields), offset)  # type: ignore[call-arg]

    @classmethod
    def from_catalogue(
        cls,
        catalogue: StationCatalogue,
        codes: Sequence[str] | Any,
        epochs: Epoch,
        *,
        occupations: Sequence[str] | Any = None,
        orientation: EarthOrientation | None = None,
        ephemeris: Ephemeris | None = None,
        tides: bool = True,
        seasonal: bool = True,
        loading: bool = True,
    ) -> Self:
        """The station `codes[i]` at `epochs[i]`, for each observation.

        `tides` adds the solid and pole tides, ocean loading and the tidal geocentre; `seasonal` adds the
        annual and semi-annual motion of the geocentre. Without `loading`, none is looked up or missed.
        """
        codes = np.asarray(codes, str)
        occupations = np.asarray([""] * len(codes) if occupations is None else occupations, str)
        positions = np.empty((len(codes), 3))
        for code, occupation in sorted(set(zip(codes.tolist(), occupations.tolist(), strict=True))):
            rows = (codes == code) & (occupations == occupation)
            positions[rows] = catalogue.position(code, epochs[rows], occupation or None)
        if tides:
            loadings = {
                code: catalogue.loading(code) if loading else None for code in np.unique(codes).tolist()
            }
            stacked = OceanLoading.stack(loadings[code] for code in codes)
            sources = (orientation or EarthOrientation.packaged(), ephemeris or Ephemeris.packaged())
            positions = positions + station_displacement(epochs, positions, stacked, *sources)
        return cls.at(positions + seasonal_geocentre(epochs) if seasonal else positions, codes)

    def motion(self, t: Scalar, earth: Environment) -> tuple[Vector, Vector]:
        """GCRS position, and velocity to 1e-3 m/s; differentiate the position where that is too coarse."""
        rotation = earth.rotation(t)
        position = rotate_back(rotation, self.position + self.offset + self.geocentre)
        return position, EARTH_ROTATION_RATE * cross(rotation[2], position)
