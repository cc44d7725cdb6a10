from .comparison import comparison_report
from .context import Context
from .dataframes import orbit_dataframe, parameters_dataframe, residuals_dataframe
from .fit import fit_report
from .orbit import orbit_report
from .preload import warm_up
from .radial_error import radial_error_report
from .sensitivity import map_sensitivity, plot_sensitivity

__all__ = [
    "Context",
    "comparison_report",
    "fit_report",
    "map_sensitivity",
    "orbit_dataframe",
    "orbit_report",
    "parameters_dataframe",
    "plot_sensitivity",
    "radial_error_report",
    "residuals_dataframe",
    "warm_up",
]
