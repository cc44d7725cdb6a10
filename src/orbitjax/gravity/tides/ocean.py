"""The ocean tides in the geopotential. IERS Conventions (2010), section 6.3."""

import numpy as np

from orbitjax.core.arrays import Floats
from orbitjax.earth import EarthOrientation
from orbitjax.earth.tidal_arguments import (
    DOODSON_RATES,
    Multipliers,
    doodson_arguments,
    doodson_multipliers,
    phasors,
)
from orbitjax.earth.tidal_lines import LINE_AMPLITUDES, LINE_MULTIPLIERS, line_indices
from orbitjax.formats import OceanTideModel
from orbitjax.time import Epoch

# The pivot waves of table 6.7, band by band in ascending frequency. S2 is none: air pressure drives it too.
_PIVOTS = (
    "057.555 065.455 075.555 085.455 093.555",  # Ssa, Mm, Mf, Mtm, Msqm
    "135.655 145.555 165.555",  # Q1, O1, K1
    "235.755 245.655 255.555 275.555",  # 2N2, N2, M2, K2
)


def _admittance_weights(waves: Multipliers) -> Floats:
    """`[lines, waves]`: each line that is not among `waves`, as a sum of two pivots that are (eq. 6.16)."""
    given = line_indices(waves)
    frequencies = LINE_MULTIPLIERS @ DOODSON_RATES
    weights = np.zeros((len(frequencies), len(waves)))
    for band, numbers in enumerate(_PIVOTS):
        pivots = np.flatnonzero(np.isin(given, line_indices(doodson_multipliers(numbers))))
        if len(pivots) < 2:
            continue
        pivots = pivots[np.argsort(frequencies[given[pivots]])]
        knots = frequencies[given[pivots]]
        lines = np.setdiff1d(np.flatnonzero(LINE_MULTIPLIERS[:, 0] == band), given)
        upper = np.clip(np.searchsorted(knots, frequencies[lines]), 1, len(knots) - 1)
        fraction = (frequencies[lines] - knots[upper - 1]) / (knots[upper] - knots[upper - 1])
        for wave, share in ((pivots[upper - 1], 1 - fraction), (pivots[upper], fraction)):
            weights[lines, wave] = share * LINE_AMPLITUDES[lines] / LINE_AMPLITUDES[given[wave]]
    return weights


def ocean_tide_change(
    epochs: Epoch, model: OceanTideModel, orientation: EarthOrientation, *, minor_waves: bool = True
) -> Floats:
    """Eq. 6.15 to the model's degree: `[..., 2, n, m]`.

    `minor_waves` adds the lines that the model lacks, among them the nodal side lines of its own waves,
    by linear interpolation of the admittance. Degrees 0 and 1 stay zero: the origin is the centre of mass.
    """
    arguments, multipliers = doodson_arguments(epochs, orientation), np.asarray(model.doodson, np.int64)
    waves = phasors(arguments, multipliers)
    if minor_waves:
        waves = waves + phasors(arguments, LINE_MULTIPLIERS) @ _admittance_weights(multipliers)
    with_cosine = np.stack([model.c_plus + model.c_minus, model.s_plus - model.s_minus], axis=1)
    with_sine = np.stack([model.s_plus + model.s_minus, model.c_minus - model.c_plus], axis=1)
    amplitudes = np.concatenate([with_cosine, with_sine])
    amplitudes[:, :, :2] = amplitudes[:, 1, :, 0] = 0.0
    return np.tensordot(np.concatenate([waves.real, waves.imag], axis=-1), amplitudes, axes=1)
