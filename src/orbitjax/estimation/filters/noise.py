"""What a filter assumes of all that its models miss. Montenbruck & Gill, section 8.3.5."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orbitjax.core import leaf_of
from orbitjax.errors import InputError
from orbitjax.estimation.parameters import Parameter


@dataclass(frozen=True)
class ProcessNoise:
    """White noise that drives the orbit: one number, or radial, along-track and cross-track ones.

    Each is the root of a spectral density, so that in `t` seconds it adds a sigma of that times `sqrt(t)`.

    Attributes:
        velocity: Random walk of the velocity, which is white acceleration [m/s/sqrt(s)].
        position: Random walk of the position [m/sqrt(s)].
    """

    velocity: Any = 0.0
    position: Any = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if np.shape(value) not in ((), (3,)) or not (np.isfinite(value) & (np.asarray(value) >= 0)).all():
                raise InputError(
                    f"the process noise of the {name} is {value!r}",
                    "Give one or three numbers, none negative.",
                )

    @property
    def densities(self) -> Any:
        """Rows for the position and the velocity."""
        return np.array([np.broadcast_to(one, 3) for one in (self.position, self.velocity)], float) ** 2


@dataclass(frozen=True)
class GaussMarkov(Parameter):
    """A leaf that wanders about its starting value, by `sigma` in the long run. A fit holds it constant.

    Over times much shorter than `correlation_time` [s] it is a random walk, whose variance grows by
    `2 sigma^2 / correlation_time` a second.
    """

    correlation_time: float = field(kw_only=True)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sigma is None or not 0 < self.correlation_time < math.inf or leaf_of(self.path) == "state":
            raise InputError(
                f"{self.path} cannot be a Gauss-Markov process with a sigma of {self.sigma} and a "
                f"correlation time of {self.correlation_time} s",
                "Give both as positive numbers; for the state, use ProcessNoise.",
            )
