"""A named set of forces."""

import inspect
from collections.abc import Callable, Iterator
from typing import Any, Self

import equinox as eqx
import jax.numpy as jnp

from orbitjax.core import Scalar, Vector, at_time, is_concrete, with_fields
from orbitjax.core.arrays import first_value, require_kind
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError
from orbitjax.forces.base import AbstractFieldForce, AbstractForce, AbstractManoeuvre, field_acceleration
from orbitjax.forces.manoeuvres import Burn, Impulse

_RESERVED = ("state", "earth")  # these begin the paths of the initial state and of the Earth's rotation


def _acceleration_of(force: Any, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
    """A force may leave out `now`. One number would be added to every axis, so it is refused."""
    needs_now = len(inspect.signature(force.acceleration).parameters) != 3
    acceleration = force.acceleration(t, r, v, now) if needs_now else force.acceleration(t, r, v)
    if (shape := getattr(acceleration, "shape", None)) != (3,):
        found = f"is a {type(acceleration).__name__}" if shape is None else f"has shape {shape}"
        raise InputError(
            f"the acceleration of {type(force).__name__} {found}",
            "Return an array of x, y and z in the GCRS.",
        )
    return acceleration


class Forces(eqx.Module):
    """Any forces, under any names. A name begins the path of that force's numbers: `gravity.c`."""

    members: dict[str, AbstractForce]

    def __init__(self, **forces: AbstractForce) -> None:
        for name, force in forces.items():
            require_kind(
                force, AbstractForce, f"force {name!r}", "an instance of a subclass of AbstractForce"
            )
            if name in _RESERVED or name == "members" or hasattr(Forces, name) or "." in name:
                raise InputError(f"{name!r} cannot be the name of a force", "Choose another name.")
        self.members = forces

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["members"][name]
        except KeyError:
            raise AttributeError(f"there is no force named {name!r}") from None

    def __iter__(self) -> Iterator[AbstractForce]:
        return iter(self.members.values())

    def __len__(self) -> int:
        return len(self.members)

    @property
    def harmonic_degree(self) -> int:
        """The highest of any force."""
        return max((force.harmonic_degree for force in self), default=0)

    @property
    def manoeuvres(self) -> Self:
        """The impulses and burns alone."""
        return self.select(lambda force: isinstance(force, AbstractManoeuvre))

    def replace(self, **forces: AbstractForce | None) -> "Forces":
        """With these forces added or replaced, or removed where None."""
        return Forces(**{name: f for name, f in {**self.members, **forces}.items() if f is not None})

    def select(self, wanted: Callable[[AbstractForce], bool]) -> Self:
        """The forces for which `wanted` is true."""
        return with_fields(self, members={name: f for name, f in self.members.items() if wanted(f)})

    def _check_propellant(self) -> None:
        """Masses are those before any manoeuvre, so each must exceed all that is spent."""
        if not self.manoeuvres or not is_concrete(self):
            return
        spent = sum(first_value(one.propellant) for one in self if isinstance(one, Impulse | Burn))
        for name, force in self.members.items():
            if spent and hasattr(force, "mass") and 0 < (mass := first_value(force.mass)) <= spent:
                raise InputError(
                    f"the manoeuvres spend {spent:g} kg, and force {name!r} has a mass of {mass:g} kg",
                    "Give the mass before any manoeuvre, with its propellant.",
                )

    def prepare(self, arc: Arc) -> Self:
        """A copy whose forces agree with one another, and have their tables for `arc`."""
        self._check_propellant()
        return with_fields(self, members={n: f.alongside(self).prepare(arc) for n, f in self.members.items()})

    def staged(self) -> Self:
        """A copy with every force `staged`."""
        return with_fields(self, members={name: force.staged() for name, force in self.members.items()})

    def acceleration(self, t: Scalar, r: Vector, v: Vector, now: Instant) -> Vector:
        """The sum, GCRS [m/s^2]."""
        total, changes = jnp.zeros(3), []
        for force in at_time(self, t):
            if isinstance(force, AbstractFieldForce):
                total += force.steady(r, now)
                changes += [change for change in [force.change(t)] if change is not None]
            else:
                total += _acceleration_of(force, t, r, v, now)
        if changes:
            size = max(change.shape[1] for change in changes)
            first, *rest = (jnp.pad(c, [(0, 0), *[(0, size - c.shape[1])] * 2]) for c in changes)
            total += field_acceleration(sum(rest, first), r, now)
        return total
