"""What a force must provide, and what it may declare to be integrated well."""

import abc
import math
from collections.abc import Iterable
from typing import Any, ClassVar, Self

import equinox as eqx
from jaxtyping import Array, Float

from orbitjax.constants import EARTH_RADIUS, GM_EARTH
from orbitjax.core import Scalar, Table, Vector, describe_model, rotate, rotate_back, varying_leaves
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError
from orbitjax.gravity.harmonics import arrange, attraction


class AbstractForce(eqx.Module):
    """A force needs only `acceleration`. Every float array in its fields can be estimated.

    Attributes:
        weak: Its gradient is under about a millionth of the Earth's, so a fit may leave that out.
    """

    weak: ClassVar[bool] = False

    @abc.abstractmethod
    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        """GCRS acceleration [m/s^2] at GCRS `r` [m] and `v` [m/s], `t` TT seconds after the arc's epoch.

        `now` gives the Earth's rotation, the Sun and the Moon. A force that needs none may omit it.
        """

    def prepare(self, arc: Arc) -> Self:
        """A copy with whatever depends on time alone tabulated over `arc`. Runs outside JAX."""
        return self

    def alongside(self, forces: Iterable["AbstractForce"]) -> Self:
        """A copy made consistent with the other forces, which come as a `Forces`."""
        return self

    def staged(self) -> Self:
        """A copy with the work done that depends on the leaves alone, so that no step repeats it."""
        return self

    def switches(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Float[Array, " k"] | None:
        """Smooth functions that change sign where the acceleration jumps or has a corner."""
        return None

    def edges(self) -> list[Array]:
        """Arrays of the times [s] at which the acceleration jumps or has a corner."""
        return [node.edges for node in varying_leaves(self) if hasattr(node, "edges")]

    @property
    def has_switches(self) -> bool:
        """Whether `switches` may give any."""
        return type(self).switches is not AbstractForce.switches

    @property
    def smooth(self) -> bool:
        """If not, the force is integrated by quadrature between its switches and edges."""
        return not self.has_switches and not self.edges()

    def strong_part(self) -> Self | None:
        """What a fit must keep of it in the variational equations: None if it is `weak`."""
        return None if self.weak else self

    @property
    def harmonic_degree(self) -> int:
        """Most waves a revolution that the force can have; the step is chosen to resolve them."""
        return 2

    @property
    def lowest_height(self) -> float:
        """Height [m] at which the orbit ends."""
        return 0.0

    def describe(self) -> str:
        """One line for the report."""
        return describe_model(self)


def prepared(table: Table | None) -> Table:
    """A table that `prepare` makes."""
    if table is None:
        raise InputError(
            "the force has no tables yet", "Use it in a Propagator, or call its prepare(arc) first."
        )
    return table


def field_acceleration(change: Array, r: Vector, now: Instant) -> Vector:
    """Of coefficients [(C, S), n, m] that refer to `GM_EARTH` and `EARTH_RADIUS`."""
    fixed = attraction(arrange(change), GM_EARTH, EARTH_RADIUS, rotate(now.rotation, r))
    return rotate_back(now.rotation, fixed)


class AbstractFieldForce(AbstractForce):
    """A force that changes the Earth's harmonics with time. `Forces` sums all changes and evaluates once."""

    @abc.abstractmethod
    def change(self, t: Scalar) -> Float[Array, "2 n n"] | None:
        """Normalised C and S, referred to `GM_EARTH` and `EARTH_RADIUS`."""

    def steady(self, r: Vector, now: Instant) -> Any:
        """The rest of the acceleration."""
        return 0.0

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        change = self.change(t)
        return self.steady(r, now) + (0.0 if change is None else field_acceleration(change, r, now))


class AbstractManoeuvre(AbstractForce):
    """A force strong and sudden enough that the integration starts afresh at each of its `times`.

    Decide whether it is on by `now.side`, not by `t`.
    """

    @abc.abstractmethod
    def times(self) -> Float[Array, " k"]:
        """When it starts or stops [s]."""

    @abc.abstractmethod
    def kicks(self, r: Vector, v: Vector, now: Instant) -> Float[Array, "k 3"]:
        """GCRS velocity change [m/s] at each of `times`, given the state just before it."""

    def spent_mass(self, t: Scalar, side: Scalar) -> Scalar | float:
        """Propellant [kg] that it has burnt by `t`."""
        return 0.0

    def max_step(self, side: Scalar) -> Scalar | float:
        """Longest step [s] on the stretch that holds the time `side`."""
        return math.inf
