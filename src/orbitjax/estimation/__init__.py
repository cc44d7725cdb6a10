"""Fits of one arc or many, normal equations and constraints, Kalman filters, and error analysis."""

from orbitjax.estimation.analysis import ErrorAnalysis, OrbitErrors
from orbitjax.estimation.arc_extension import extend_arc
from orbitjax.estimation.arc_problem import ArcProblem, Coordinates
from orbitjax.estimation.arcs.adjustment import Adjustment, adjust
from orbitjax.estimation.arcs.checkpoint import Checkpoint
from orbitjax.estimation.arcs.constraints import (
    AbstractConstraint,
    ConstraintRows,
    FixedLongitude,
    KaulaRule,
    LinearConstraint,
    NoNetMotion,
    Smoothness,
    StationTie,
    ZeroHarmonics,
)
from orbitjax.estimation.arcs.iteration import solve_arcs
from orbitjax.estimation.arcs.normal_equations import NormalEquations
from orbitjax.estimation.arcs.reduction import ArcResiduals
from orbitjax.estimation.arcs.solution import Solution, SolvedArc, Statistics
from orbitjax.estimation.arcs.tracked_arc import ArcSource, TrackedArc
from orbitjax.estimation.arcs.workers import Workers
from orbitjax.estimation.autocorrelation import estimate_correlation
from orbitjax.estimation.batch import analyse_plan, estimate
from orbitjax.estimation.editing import Editing
from orbitjax.estimation.estimates import Estimate
from orbitjax.estimation.filters import (
    FilterRun,
    FilterState,
    GaussMarkov,
    Innovations,
    ProcessNoise,
    Track,
    kalman_filter,
)
from orbitjax.estimation.parameters import Parameter, harmonic_parameters
from orbitjax.estimation.problem import Linearisation, Problem
from orbitjax.estimation.result import Fit, FittedSatellite, Iteration, Residuals
from orbitjax.estimation.training import OrbitLoss, Training, train

__all__ = [
    "AbstractConstraint",
    "Adjustment",
    "ArcProblem",
    "ArcResiduals",
    "ArcSource",
    "Checkpoint",
    "ConstraintRows",
    "Coordinates",
    "Editing",
    "ErrorAnalysis",
    "Estimate",
    "FilterRun",
    "FilterState",
    "Fit",
    "FittedSatellite",
    "FixedLongitude",
    "GaussMarkov",
    "Innovations",
    "Iteration",
    "KaulaRule",
    "LinearConstraint",
    "Linearisation",
    "NoNetMotion",
    "NormalEquations",
    "OrbitErrors",
    "OrbitLoss",
    "Parameter",
    "Problem",
    "ProcessNoise",
    "Residuals",
    "Smoothness",
    "Solution",
    "SolvedArc",
    "StationTie",
    "Statistics",
    "Track",
    "TrackedArc",
    "Training",
    "Workers",
    "ZeroHarmonics",
    "adjust",
    "analyse_plan",
    "estimate",
    "estimate_correlation",
    "extend_arc",
    "harmonic_parameters",
    "kalman_filter",
    "solve_arcs",
    "train",
]
