"""Lagrange's planetary equations. Khan (1967), eq. II.1."""

from typing import Any

import numpy as np

from orbitjax.constants import GM_EARTH
from orbitjax.core.arrays import as_arrays, require, require_six


def lagrange_matrix(elements: Any, gm: Any = GM_EARTH) -> Any:
    """`[..., 6, 6]`: times the gradient of a disturbing potential by the classical elements, their rates.

    The mean motion is not among them. The elements are axis, eccentricity, inclination, node, argument of
    perigee and mean anomaly, as NumPy or JAX arrays.
    """
    xp, elements, gm = as_arrays(elements, gm)
    require_six(elements, "the elements")
    a, e, inclination = (elements[..., index] for index in range(3))
    require(
        (a > 0) & (e > 0) & (e < 1) & (inclination > 0) & (inclination < np.pi),
        "Lagrange's equations need an ellipse with a perigee and a node",
        "Give an eccentricity between 0 and 1, and an inclination between 0 and pi.",
    )
    momentum, root = xp.sqrt(gm * a), xp.sqrt(1 - e * e)
    tilt = 1 / (momentum * root * xp.sin(inclination))
    above_the_diagonal = {
        (0, 5): 2 * a / momentum,
        (1, 4): -root / (momentum * e),
        (1, 5): root**2 / (momentum * e),
        (2, 3): -tilt,
        (2, 4): tilt * xp.cos(inclination),
    }
    unit = np.eye(6)
    return sum(
        value[..., None, None] * (np.outer(unit[i], unit[j]) - np.outer(unit[j], unit[i]))
        for (i, j), value in above_the_diagonal.items()
    )


def lagrange_rates(elements: Any, gradient: Any, gm: Any = GM_EARTH) -> Any:
    """Of the classical `elements`, with the mean motion, for this `gradient` of the disturbing potential."""
    xp, elements, gradient, gm = as_arrays(elements, gradient, gm)
    motion = xp.sqrt(gm / elements[..., :1] ** 3) * np.eye(6)[5]
    return (lagrange_matrix(elements, gm) * gradient[..., None, :]).sum(-1) + motion
