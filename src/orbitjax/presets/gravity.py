"""The gravity field of a set of files."""

from pathlib import Path

import numpy as np

from orbitjax import formats
from orbitjax.core import as_leaf, with_fields
from orbitjax.errors import warn
from orbitjax.forces import Forces, Geopotential
from orbitjax.packaged import packaged_file
from orbitjax.presets.settings.forces import GravitySettings
from orbitjax.tracking.inputs import Inputs

_C20_BETWEEN_SYSTEMS = -4.841673e-4  # published tide-free values lie above this, zero-tide ones below


def gravity_file(inputs: Inputs) -> Path:
    return inputs.only("icgem") or packaged_file("gravity")


def build_gravity(settings: GravitySettings, inputs: Inputs) -> Geopotential:
    model = formats.read_icgem(gravity_file(inputs), settings.degree)
    system = settings.tide_system or model.tide_system
    if system == "unknown":
        system = "zero_tide" if model.degree >= 2 and model.c[2, 0] < _C20_BETWEEN_SYSTEMS else "tide_free"
        warn(
            f"{model.name} states no tide system; its C20 looks {system}. "
            "Set forces.gravity.tide_system if it is not."
        )
    return Geopotential.of(model, time_variable=settings.time_variable, tide_system=system)


def highest_degree(inputs: Inputs) -> int:
    return formats.read_icgem(gravity_file(inputs), 0).max_degree


def with_field_degree(forces: Forces, degree: int) -> Forces:
    """With the field cut at `degree`, or continued to it by zeros."""
    leaves = {key: np.asarray(getattr(forces.gravity, key))[: degree + 1, : degree + 1] for key in "cs"}
    padded = {key: as_leaf(np.pad(x, (0, degree + 1 - len(x)))) for key, x in leaves.items()}
    return forces.replace(gravity=with_fields(forces.gravity, **padded))
