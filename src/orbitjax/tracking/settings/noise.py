"""The settings of correlated noise, and the sets that they bear on."""

from collections.abc import Collection, Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, model_validator

from orbitjax.errors import InputError
from orbitjax.measurements import Autoregressive, ExponentialCorrelation, Observations
from orbitjax.tracking.settings.section import Positive, Section


class NoiseSettings(Section):
    estimate: bool = False
    """Find the correlation, and the scale of the sigmas, from the post-fit residuals."""
    time: Positive | None = None
    """Of an exponential correlation: it falls by 1/e in this time."""
    autoregressive: Annotated[list[float], Field(min_length=1)] | None = None
    """Or the coefficients of such a process, the nearest observation's first."""
    interval: Positive | None = None
    """The time step of that process."""
    white: Annotated[float, Field(ge=0, le=1)] = 0.0
    """The share of the variance that is independent."""

    @model_validator(mode="after")
    def _one_model(self) -> "NoiseSettings":
        if self.estimate + bool(self.time) + bool(self.autoregressive) != 1:
            raise ValueError("give one of estimate = true, time and autoregressive")
        if bool(self.interval) != bool(self.autoregressive):
            raise ValueError("give autoregressive and interval together")
        if self.estimate and self.white:
            raise ValueError("an estimate finds the white share itself")
        return self

    def correlation(self) -> Any:
        if self.autoregressive:
            return Autoregressive(list(self.autoregressive), self.interval, white=self.white)
        return ExponentialCorrelation(self.time, white=self.white) if self.time else "estimate"


def with_noise(sets: Sequence[Observations], noise: Mapping[str, NoiseSettings]) -> list[Observations]:
    """A set takes the settings under its name, or else those under its kind."""
    found = [noise.get(tracked.name) or noise.get(tracked.model.kind) for tracked in sets]
    pairs = zip(sets, found, strict=True)
    return [tracked.replace(correlation=own.correlation()) if own else tracked for tracked, own in pairs]


def noise_keys(sets: Sequence[Observations]) -> set[str]:
    """Those under which settings would bear on these sets."""
    return {f"noise.{key}" for tracked in sets for key in (tracked.name, tracked.model.kind)}


def require_noise_used(noise: Mapping[str, NoiseSettings], keys: Collection[str]) -> None:
    """`keys` include the `noise_keys` of all sets of a job."""
    for name in noise:
        if f"noise.{name}" not in keys:
            known = ", ".join(sorted(key for key in keys if key.startswith("noise.")))
            raise InputError(f"noise.{name} is set, but there are no such observations", f"Use {known}.")
