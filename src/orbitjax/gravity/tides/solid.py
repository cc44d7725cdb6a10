"""The solid Earth tide in the geopotential. IERS Conventions (2010), section 6.2.

With (C, S) from `tide_generating_coefficients`, step 1 (eqs. 6.6 and 6.7) is

    dC[n, m] = LOVE_REAL C + LOVE_IMAGINARY S,    dC[4, m] = LOVE_PLUS[m] C[2, m],
    dS[n, m] = LOVE_REAL S - LOVE_IMAGINARY C,    dS[4, m] = LOVE_PLUS[m] S[2, m].

It includes the permanent tide, and so goes with a tide-free field.
"""

import numpy as np

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation, Ephemeris
from orbitjax.earth.solid_tide import tide_raising_bodies
from orbitjax.earth.tidal_arguments import doodson_arguments, phasors, tidal_table
from orbitjax.gravity.tides.layout import cosine_and_sine
from orbitjax.time import Epoch

# Table 6.3, anelastic Earth, indexed [n, m]; LOVE_PLUS by m.
LOVE_REAL, LOVE_IMAGINARY = np.zeros((2, 4, 4))
LOVE_REAL[2, :3] = 0.30190, 0.29830, 0.30102
LOVE_REAL[3] = 0.093, 0.093, 0.093, 0.094
LOVE_IMAGINARY[2, :3] = 0.0, -0.00144, -0.00130
LOVE_PLUS = np.array([-0.00089, -0.00080, -0.00057])

# Zero-tide C20 less tide-free C20: A0 H0 k20 of eq. 6.14, the mean of step 1.
PERMANENT_TIDE_C20 = 4.4228e-8 * -0.31460 * float(LOVE_REAL[2, 0])

# Tables 6.5b, 6.5a and 6.5c, for orders 0, 1 and 2: amplitudes in and out of phase [1e-12].
FREQUENCY_CORRECTIONS = (
    tidal_table(
        """
        055.565 16.6 -6.7 | 055.575 -0.1  0.1 | 056.554 -1.2  0.8 | 057.555 -5.5  4.3
        057.565  0.1 -0.1 | 058.554 -0.3  0.2 | 063.655 -0.3  0.7 | 065.445  0.1 -0.2
        065.455 -1.2  3.7 | 065.465  0.1 -0.2 | 065.655  0.1 -0.2 | 073.555  0.0  0.6
        075.355  0.0  0.3 | 075.555  0.6  6.3 | 075.565  0.2  2.6 | 075.575  0.0  0.2
        083.655  0.1  0.2 | 085.455  0.4  1.1 | 085.465  0.2  0.5 | 093.555  0.1  0.2
        095.355  0.1  0.1
        """,
        2,
    ),
    tidal_table(
        """
        125.755  -0.1   0.0 | 127.555  -0.1   0.0 | 135.645  -0.1   0.0 | 135.655  -0.7   0.1
        137.455  -0.1   0.0 | 145.545  -1.3   0.1 | 145.555  -6.8   0.6 | 147.555   0.1   0.0
        153.655   0.1   0.0 | 155.445   0.1   0.0 | 155.455   0.4   0.0 | 155.655   1.3  -0.1
        155.665   0.3   0.0 | 157.455   0.3   0.0 | 157.465   0.1   0.0 | 162.556  -1.9   0.1
        163.545   0.5   0.0 | 163.555 -43.4   2.9 | 164.554   0.6   0.0 | 164.556   1.6  -0.1
        165.345   0.1   0.0 | 165.535   0.1   0.0 | 165.545  -8.8   0.5 | 165.555 470.9 -30.2
        165.565  68.1  -4.6 | 165.575  -1.6   0.1 | 166.455   0.1   0.0 | 166.544  -0.1   0.0
        166.554 -20.6  -0.3 | 166.556   0.3   0.0 | 166.564  -0.3   0.0 | 167.355  -0.2   0.0
        167.365  -0.1   0.0 | 167.555  -5.0   0.3 | 167.565   0.2   0.0 | 168.554  -0.2   0.0
        173.655  -0.5   0.0 | 173.665  -0.1   0.0 | 175.445   0.1   0.0 | 175.455  -2.1   0.1
        175.465  -0.4   0.0 | 183.555  -0.2   0.0 | 185.355  -0.1   0.0 | 185.555  -0.6   0.0
        185.565  -0.4   0.0 | 185.575  -0.1   0.0 | 195.455  -0.1   0.0 | 195.465  -0.1   0.0
        """,
        2,
    ),
    tidal_table("245.655 -0.3 0.0 | 255.555 -1.2 0.0", 2),
)


def tide_generating_coefficients(
    epochs: Epoch, orientation: EarthOrientation, ephemeris: Ephemeris
) -> Floats:
    """Eq. 6.6 with every Love number 1, for the Moon and the Sun: `[..., 2, 4, 4]`."""
    total = np.zeros((*epochs.shape, 4, 4), np.complex128)
    for gm, position in tide_raising_bodies(epochs, orientation, ephemeris):
        distance = np.linalg.norm(position, axis=-1)
        z, w = position[..., 2] / distance, (position[..., 0] - 1j * position[..., 1]) / distance
        harmonics = {  # normalised P_nm(sin latitude) exp(-i m longitude)
            (2, 0): (5 / 4) ** 0.5 * (3 * z**2 - 1),
            (2, 1): 15**0.5 * z * w,
            (2, 2): (15 / 4) ** 0.5 * w**2,
            (3, 0): (7 / 4) ** 0.5 * (5 * z**2 - 3) * z,
            (3, 1): (21 / 8) ** 0.5 * (5 * z**2 - 1) * w,
            (3, 2): (105 / 4) ** 0.5 * z * w**2,
            (3, 3): (35 / 8) ** 0.5 * w**3,
        }
        for (n, m), harmonic in harmonics.items():
            total[..., n, m] += gm / GM_EARTH * (EARTH_RADIUS / distance) ** (n + 1) / (2 * n + 1) * harmonic
    return cosine_and_sine(total)


def frequency_dependent_change(epochs: Epoch, orientation: EarthOrientation) -> Floats:
    """Step 2 (eq. 6.8), for the nominal Love numbers: `[..., 2, 3, 3]`."""
    arguments = doodson_arguments(epochs, orientation)
    total = np.zeros((*epochs.shape, 3, 3), np.complex128)
    for m, (multipliers, amplitudes) in enumerate(FREQUENCY_CORRECTIONS):
        total[..., 2, m] = phasors(arguments, multipliers) @ (amplitudes @ [1e-12, 1e-12j])
    total[..., 2, 1] *= -1j
    return cosine_and_sine(total)
