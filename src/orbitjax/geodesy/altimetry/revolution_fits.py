"""Offsets, once- and twice-per-revolution terms and time tags in residuals. Rothwell (1989), section 7.4.

The angle is the argument of latitude u. The thesis counts M from a perigee at 90°, so its sin M is -cos u.
"""

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.errors import EstimationError, InputError
from orbitjax.geodesy.altimetry.ground_track import Passages
from orbitjax.geodesy.measured import Measured

_WORST_CONDITION = 1e6


def _regression(columns: dict[str, Floats], residuals: ArrayLike) -> dict[str, Measured]:
    """The sigmas follow from the scatter that the fit leaves, taken as white noise."""
    design, values = np.column_stack(list(columns.values())), np.asarray(residuals, float)
    if values.shape != design.shape[:1] or not np.isfinite(np.column_stack([design, values])).all():
        raise InputError(f"there are not {len(design)} finite residuals", "Give one for each passage.")
    freedom = len(values) - len(columns)
    left, singular, right = np.linalg.svd(design, full_matrices=False)
    if freedom < 1 or singular[-1] * _WORST_CONDITION <= singular[0]:
        raise EstimationError(
            f"{len(values)} residuals cannot separate {', '.join(columns)}",
            "Give more of them, from all around the orbit.",
        )
    inverse = right.T / singular
    solution = inverse @ (values @ left)
    sigmas = np.linalg.norm(values - design @ solution) / np.sqrt(freedom) * np.linalg.norm(inverse, axis=1)
    return dict(zip(columns, map(Measured, solution.tolist(), sigmas.tolist()), strict=True))


def fit_revolution_terms(argument_of_latitude: ArrayLike, residuals: ArrayLike) -> dict[str, Measured]:
    """The "offset" and the amplitudes "cos_u", "sin_u", "cos_2u" and "sin_2u" in residuals of heights [m].

    The sigmas take what the fit leaves for white noise.
    """
    u = np.asarray(argument_of_latitude, float)
    waves = {"cos_u": np.cos(u), "sin_u": np.sin(u), "cos_2u": np.cos(2 * u), "sin_2u": np.sin(2 * u)}
    return _regression({"offset": np.ones_like(u), **waves}, residuals)


def fit_time_tag(first: Passages, second: Passages, residuals: ArrayLike) -> dict[str, Measured]:
    """The "time_bias" [s] and the amplitude "cos_u" [m] in residuals of one satellite's crossovers.

    The bias is to be added to the time tags. A radial error in sin u is the same on both tracks, and unseen.
    """
    columns = {
        "time_bias": first.height_rate - second.height_rate,
        "cos_u": np.cos(first.argument_of_latitude) - np.cos(second.argument_of_latitude),
    }
    return _regression(columns, residuals)
