"""The checks on what the plain functions of this package are given."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError

from orbitjax.constants import EARTH_RADIUS
from orbitjax.errors import InputError
from orbitjax.presets.orbit import OrbitSize
from orbitjax.tracking.inputs import Inputs
from orbitjax.tracking.settings.section import Section
from orbitjax.tracking.settings.tracking import TrackingSettings

Table = TypeVar("Table", bound=Section)


def as_settings(table: type[Table], keys: Mapping[str, Any]) -> Table:
    try:
        return table.model_validate(keys)
    except ValidationError as error:
        problem = error.errors()[0]
        key = ".".join(step for step in problem["loc"] if isinstance(step, str))
        if problem["type"] == "extra_forbidden" and "." not in key:
            raise InputError(f"unknown key {key}", f"The keys are {', '.join(table.model_fields)}.") from None
        raise InputError(f"{key} cannot be used", f"{problem['msg']}.") from None


def as_size(state: ArrayLike) -> OrbitSize:
    try:
        values = np.asarray(state, float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if (
        values.shape != (6,)
        or not np.isfinite(values).all()
        or np.linalg.norm(values[:3]) < 0.99 * EARTH_RADIUS
    ):
        raise InputError(
            "the state is not six numbers of a place above the Earth",
            "Give the GCRS position and velocity in m and m/s, not km.",
        )
    return OrbitSize.of(values)


def inputs_of(files: Sequence[str | os.PathLike[str]] | str | os.PathLike[str]) -> Inputs:
    paths = [files] if isinstance(files, str | os.PathLike) else files
    return Inputs(TrackingSettings(files=[os.fspath(path) for path in paths]))
