"""The array layout that all tidal changes share."""

import numpy as np
from numpy.typing import NDArray

from orbitjax.core.arrays import Floats


def cosine_and_sine(change: NDArray[np.complex128]) -> Floats:
    """`[..., 2 (C, S), n, m]` from C - iS as `[..., n, m]`. Order 0 has no sine."""
    result = np.stack([change.real, -change.imag], axis=-3)
    result[..., 1, :, 0] = 0.0
    return result
