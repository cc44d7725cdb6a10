"""Where ground tracks cross, and what altimeter residuals say of an orbit."""

from orbitjax.geodesy.altimetry.crossovers import Crossovers, find_crossovers
from orbitjax.geodesy.altimetry.ground_track import GroundTrack, Passages
from orbitjax.geodesy.altimetry.revolution_fits import fit_revolution_terms, fit_time_tag
from orbitjax.geodesy.altimetry.spectrum import Spectrum, amplitude_spectrum

__all__ = [
    "Crossovers",
    "GroundTrack",
    "Passages",
    "Spectrum",
    "amplitude_spectrum",
    "find_crossovers",
    "fit_revolution_terms",
    "fit_time_tag",
]
