from .compare_job import ComparisonResult, compare
from .config import Configuration
from .config.file import load_configuration, parse_setting
from .covariance_job import CovarianceResult, covariance
from .density_job import DensityResult, density
from .energy_job import EnergyResult
from .file_arc import tracked_arc
from .filter_job import FilterResult, filter_orbit
from .fit_job import FitResult, LoadedProblem, fit, load
from .fleet.results import FleetResult, JointFitResult
from .fleet.simulation import FleetSimulationResult
from .fleet_job import fit_satellites, simulate_satellites
from .map_job import MapResult, map_field
from .propagate_job import PropagationResult, propagate
from .recover_job import recover
from .recovery.result import RecoveryResult
from .simulate_job import SimulationResult, simulate
from .spec import ArcSpec

__all__ = [
    "ArcSpec",
    "ComparisonResult",
    "Configuration",
    "CovarianceResult",
    "DensityResult",
    "EnergyResult",
    "FilterResult",
    "FitResult",
    "FleetResult",
    "FleetSimulationResult",
    "JointFitResult",
    "LoadedProblem",
    "MapResult",
    "PropagationResult",
    "RecoveryResult",
    "SimulationResult",
    "compare",
    "covariance",
    "density",
    "filter_orbit",
    "fit",
    "fit_satellites",
    "load",
    "load_configuration",
    "map_field",
    "parse_setting",
    "propagate",
    "recover",
    "simulate",
    "simulate_satellites",
    "tracked_arc",
]
