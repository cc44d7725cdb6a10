"""Kaula's linear theory of the perturbations by the geopotential, and what follows from it."""

from orbitjax.geodesy.kaula.expansion import MeanOrbit, mean_rates
from orbitjax.geodesy.kaula.functions import eccentricity_functions, inclination_functions
from orbitjax.geodesy.kaula.lagrange import lagrange_rates
from orbitjax.geodesy.kaula.perturbations import Perturbations, Term, mean_orbit
from orbitjax.geodesy.kaula.radial import RadialError, RadialMaps, RadialSpectrum, RadialUncertainty
from orbitjax.geodesy.kaula.zonals import SlowMotion, ZonalSolution, estimate_zonals, slow_motion

__all__ = [
    "MeanOrbit",
    "Perturbations",
    "RadialError",
    "RadialMaps",
    "RadialSpectrum",
    "RadialUncertainty",
    "SlowMotion",
    "Term",
    "ZonalSolution",
    "eccentricity_functions",
    "estimate_zonals",
    "inclination_functions",
    "lagrange_rates",
    "mean_orbit",
    "mean_rates",
    "slow_motion",
]
