"""All that a filter knows at one epoch, and its file."""

import os
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.errors import FormatError, InputError
from orbitjax.estimation.covariances import covariance_root
from orbitjax.estimation.parameters import STATE_UNITS
from orbitjax.formats.archive import archive_bytes, read_archive, write_archive
from orbitjax.propagation import checked_state
from orbitjax.time import Epoch

ORBIT = tuple(f"state[{i}]" for i in range(6))
_KIND, _VERSION = "filter state", 1


class Process(NamedTuple):
    """How a parameter goes on when nothing observes it: a Gauss-Markov process, or a constant."""

    mean: float
    sigma: float
    correlation_time: float | None


def square(root: Floats) -> Floats:
    """The lower triangular root of the covariance of some rows of a root."""
    return np.transpose(np.linalg.qr(root.T, mode="r"))


@dataclass(frozen=True, eq=False)
class FilterState:
    """Give it to `kalman_filter` in place of the state, to go on from here.

    Attributes:
        names: The GCRS state first. A piece of a leaf that varies with time has `now` for its row.
        units, values: Of each of those.
        root: Its product with its own transpose is the covariance.
        lasting: The parameters that are kept even through a run that has no observation of them.
        observed: Whether the observations of `epoch` itself have been taken in.
        satellite: Its name, if that is known.
        simulated: Whether any of the observations so far were.
    """

    epoch: Epoch
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: Floats
    root: Floats
    _: KW_ONLY
    lasting: dict[str, Process] = field(default_factory=dict)
    observed: bool = True
    satellite: str = ""
    simulated: bool = False

    def __post_init__(self) -> None:
        count, remedy = len(self.names), "Use a state that a filter has saved, or FilterState.of."
        if (
            self.names[:6] != ORBIT
            or len(set(self.names)) < count
            or not self.lasting.keys() <= {*self.names}
        ):
            raise InputError("the names are not those of an orbit and its parameters", remedy)
        if len(self.units) != count or self.values.shape != (count,) or self.root.shape != (count, count):
            raise InputError(f"the units, values or covariance are not those of {count} names", remedy)
        if not (np.isfinite(self.values).all() and np.isfinite(self.root).all()):
            raise InputError("the values or the covariance are not finite", remedy)
        own = abs(np.diag(square(self.root)))
        if (dependent := own <= 1e-15 * np.linalg.norm(self.root, axis=1)).any():
            raise InputError(
                f"the covariance is not positive definite: {self.names[dependent.argmax()]} has no variance "
                "of its own",
                remedy,
            )
        for name, (mean, sigma, time) in self.lasting.items():
            if not (np.isfinite(mean) and 0 < sigma < np.inf and (time is None or time > 0)):
                raise InputError(f"the process of {name} has no valid mean, sigma and time", remedy)

    @classmethod
    def of(cls, epoch: Epoch, state: ArrayLike, covariance: ArrayLike) -> Self:
        """A start from a GCRS state with a full covariance."""
        root = covariance_root(covariance, ORBIT)
        return cls(epoch, ORBIT, STATE_UNITS, np.asarray(checked_state(state)), root, observed=False)

    @property
    def state(self) -> Floats:
        """GCRS position and velocity [m, m/s]."""
        return self.values[:6]

    @property
    def covariance(self) -> Floats:
        """In the order of `names`."""
        return self.root @ self.root.T

    def _content(self) -> dict[str, Any]:
        day, seconds = self.epoch.day_and_seconds("tai")
        return {
            "epoch": {"scale": "tai", "day": int(day), "seconds": float(seconds)},
            "span": [self.epoch.iso(digits=6)] * 2,  # in UTC, for `inspect`; it is not read back
            "frame": "GCRS",
            "names": self.names,
            "units": self.units,
            "values": self.values,
            "root": self.root,
            "lasting": {name: one._asdict() for name, one in self.lasting.items()},
            "observed": self.observed,
            "satellite": self.satellite,
            "simulated": self.simulated,
        }

    def to_bytes(self) -> bytes:
        """The content of its file, from which every number comes back to the last bit."""
        return archive_bytes(_KIND, _VERSION, self._content())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file like `filter-state.npz`, whole or not at all."""
        write_archive(path, _KIND, _VERSION, self._content())

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Self:
        """One that `save` or `orbitjax filter` wrote."""
        content, remedy = read_archive(path, _KIND, _VERSION)[1], "Give the state that an earlier run saved."
        try:
            epoch = content["epoch"]
            if content["frame"] != "GCRS":
                raise InputError(f"its frame is {content['frame']!r}, not the GCRS", remedy)
            return cls(
                Epoch.from_mjd(int(epoch["day"]), float(epoch["seconds"]), scale=epoch["scale"]),
                tuple(map(str, content["names"])),
                tuple(map(str, content["units"])),
                np.array(content["values"], float),
                np.array(content["root"], float),
                lasting={
                    name: Process(*(one[key] for key in Process._fields))
                    for name, one in content["lasting"].items()
                },
                observed=bool(content["observed"]),
                satellite=str(content["satellite"]),
                simulated=bool(content["simulated"]),
            )
        except InputError as error:
            raise FormatError(path, None, error.cause, remedy) from None
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise FormatError(path, None, f"an entry is missing or damaged ({error})", remedy) from None
