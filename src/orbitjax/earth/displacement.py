"""The sum of the tidal displacements of a station."""

from orbitjax.core.arrays import Floats
from orbitjax.earth.ephemeris import Ephemeris
from orbitjax.earth.geocentre import TIDAL_AMPLITUDES
from orbitjax.earth.ocean_loading import OceanLoading, loading_from_waves, loading_waves
from orbitjax.earth.orientation import EarthOrientation
from orbitjax.earth.pole_tide import pole_tide_displacement
from orbitjax.earth.solid_tide import solid_tide_displacement
from orbitjax.time import Epoch


def station_displacement(
    epochs: Epoch,
    positions: Floats,
    loading: OceanLoading | None,
    orientation: EarthOrientation,
    ephemeris: Ephemeris,
    *,
    geocentre: bool = True,
) -> Floats:
    """What to add to regularised ITRF `positions` `[..., 3]` [m] to place them about the centre of mass.

    The sum of the solid tide, the pole tide, ocean loading and, unless `geocentre` is off,
    `tidal_geocentre`. It leaves out `seasonal_geocentre`, which is no part of the Conventions.
    Rows may belong to different stations; `OceanLoading.stack` lines up their `loading`.
    """
    total = solid_tide_displacement(epochs, positions, orientation, ephemeris)
    total += pole_tide_displacement(epochs, positions, orientation)
    waves = loading_waves(epochs, orientation)
    if loading is not None:
        total += loading_from_waves(waves, positions, loading)
    return total + (waves @ TIDAL_AMPLITUDES).real if geocentre else total
