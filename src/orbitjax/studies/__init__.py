"""Simulation, covariance, design and ensembles."""

from orbitjax.studies.covariance import Covariance, orbit_covariance, parameter_covariance
from orbitjax.studies.design import Design, design_gradient, optimise_design
from orbitjax.studies.ensembles import ensemble, sweep
from orbitjax.studies.fits import MonteCarlo, StudyFit, fit_study, monte_carlo, simulate_study
from orbitjax.studies.pairs import (
    Region,
    companion_behind,
    companion_beside,
    grazing_height,
    schedule_link,
    state_above,
)
from orbitjax.studies.sensitivity import Sensitivity, point_mass_signature, sensitivity_of
from orbitjax.studies.simulation import Schedule, schedule_passes, simulate_observations
from orbitjax.studies.study import Outputs, Study
from orbitjax.studies.survey import Overflight, Survey, overflights
from orbitjax.studies.uncertainty import Linearity, Spread, check_linearity, propagate_uncertainty

__all__ = [
    "Covariance",
    "Design",
    "Linearity",
    "MonteCarlo",
    "Outputs",
    "Overflight",
    "Region",
    "Schedule",
    "Sensitivity",
    "Spread",
    "Study",
    "StudyFit",
    "Survey",
    "check_linearity",
    "companion_behind",
    "companion_beside",
    "design_gradient",
    "ensemble",
    "fit_study",
    "grazing_height",
    "monte_carlo",
    "optimise_design",
    "orbit_covariance",
    "overflights",
    "parameter_covariance",
    "point_mass_signature",
    "propagate_uncertainty",
    "schedule_link",
    "schedule_passes",
    "sensitivity_of",
    "simulate_observations",
    "simulate_study",
    "state_above",
    "sweep",
]
