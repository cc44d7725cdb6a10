"""The orbit and the parameters of its forces, from one epoch of a filter to the next.

A filter moves its orbit at every epoch, where a multistep method would have to start again. So it takes
single steps, which end at every epoch, manoeuvre and edge of a shadow.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax.lax import stop_gradient
from jaxtyping import Array

from orbitjax.constants import EARTH_FLATTENING, EARTH_RADIUS, GM_EARTH
from orbitjax.core import Scalar, get_leaf, norm, orbital_axes, set_leaf, with_fields
from orbitjax.estimation.filters.collocation import GAUSS, Collocation, central
from orbitjax.estimation.filters.square_root import product
from orbitjax.propagation.dynamics import Dynamics

_ANGLE = 0.04  # rad that a step may sweep at a tolerance of 1 mm
_PHASE = 4.0  # rad of the shortest wave of the field that reaches the orbit
_SHORTEST = 0.01  # s, so that a lost orbit or a grazed shadow cannot stall the loop
_LOOKS = np.linspace(0, 1, 5)  # where a step is searched for the edge of a shadow


class TimeUpdate(NamedTuple):
    """`vector` is the orbit and the shifts of the forces' parameters; `sigma_points` holds more such vectors.

    Attributes:
        transition, noise: Since the last epoch; the second is a covariance.
        rest: The acceleration at `t`, less the central force.
    """

    t: Scalar
    vector: Array
    sigma_points: Array | None
    transition: Array
    noise: Array
    rest: Array


def _at_nodes(function: Callable[..., Any], *rows: Any) -> Any:
    return jax.lax.map(lambda row: function(*row), rows)


class Motion(eqx.Module):
    """The dynamics of a filter.

    Attributes:
        parameter_indices: For each estimated leaf its path, flat indices, and places in the state vector.
        rates: One over the correlation time of each number of that vector, or 0.
        densities: Of `ProcessNoise`.
    """

    dynamics: Dynamics
    parameter_indices: list[tuple[str, Any, Any]]
    rates: Array
    densities: Array
    tolerance: Scalar
    max_step: Scalar

    def staged(self) -> "Motion":
        return with_fields(self, dynamics=with_fields(self.dynamics, forces=self.dynamics.forces.staged()))

    def dynamics_for(self, vector: Array, side: Scalar) -> Dynamics:
        base = self.dynamics
        model: dict[str, Any] = {"earth": base.environment, **base.forces.members}
        for path, indices, places in self.parameter_indices:
            leaf = get_leaf(model, path)
            model = set_leaf(model, path, leaf.ravel().at[indices].add(vector[places]).reshape(leaf.shape))
        members = {
            name: force if model[name] is force else model[name].staged()
            for name, force in base.forces.members.items()
        }
        forces = with_fields(base.forces, members=members)
        return with_fields(
            base, forces=forces, environment=model["earth"], manoeuvres=forces.manoeuvres, side=side
        )

    def is_aloft(self, state: Array) -> Array:
        """False for a state that is not finite, too."""
        distance, lowest = norm(state[:3]), max(force.lowest_height for force in self.dynamics.forces)
        surface = EARTH_RADIUS * (1 - EARTH_FLATTENING * (state[2] / distance) ** 2)
        return (distance - surface > lowest) & jnp.isfinite(state[:6]).all()

    def _longest_step(self, state: Array) -> Scalar:
        distance, degree = norm(state[:3]), self.dynamics.forces.harmonic_degree
        rate = jnp.maximum(norm(state[3:]), jnp.sqrt(GM_EARTH / distance)) / distance
        felt = jnp.minimum(degree, np.log(1e4) / jnp.log(jnp.maximum(distance / EARTH_RADIUS, 1.001)))
        angle = jnp.minimum(_ANGLE * jnp.minimum(self.tolerance / 1e-3, 100) ** (1 / 6), _PHASE / (felt + 1))
        quickest = jnp.maximum(self.rates.max(), 1e-12)
        return jnp.minimum(jnp.minimum(angle / rate, self.max_step), 0.25 / quickest)

    def _step_end(self, t: Scalar, end: Scalar, vector: Array) -> Scalar:
        state, restarts = vector[:6], self.dynamics.restarts()
        stop = jnp.append(jnp.where(restarts > t, restarts, end), end).min()
        dynamics = self.dynamics_for(vector, (t + stop) / 2)
        longest = jnp.maximum(jnp.fmin(self._longest_step(state), dynamics.max_step()), _SHORTEST)
        count = jnp.ceil((stop - t) / longest)
        stop = jnp.where(count > 1, t + (stop - t) / count, stop)
        if not dynamics.has_switches:
            return stop
        length = stop - t
        states = GAUSS.state(state, length, GAUSS.solve(state, length, central), _LOOKS)
        values = _at_nodes(lambda x, y: dynamics.switches(t + x * length, y[:3], y[3:]), _LOOKS, states)
        before, after = values[:-1], values[1:]
        places = (_LOOKS[:-1, None] + _LOOKS[1] * before / (before - after)) * length
        first = jnp.where(before * after < 0, places, jnp.inf).min(initial=jnp.inf)
        return jnp.minimum(stop, t + first + _SHORTEST)

    def _kicked(self, t: Scalar, stop: Scalar, vector: Array) -> Array:
        if not self.dynamics.manoeuvres:
            return vector[:6]
        due = (self.dynamics.restarts() == t) & (stop > t)
        kicks = self.dynamics_for(vector, t).kicks(t, vector[:3], vector[3:6])
        return jnp.concatenate([vector[:3], vector[3:6] + (due[:, None] * kicks).sum(0)])

    def _step(self, t: Scalar, stop: Scalar, centre: Array) -> Callable[[Array], tuple[Array, Array]]:
        """The map of a vector over one step, which also gives the rest of the acceleration at its end.

        The strong forces, linearised along the centre's path, say where to evaluate the whole model and
        then stand for its gradient.
        """
        length, side = stop - t, (t + stop) / 2
        elapsed, strong = length * GAUSS.nodes, self.dynamics_for(centre, side).strong()

        def linearised(elapsed: Scalar, state: Array) -> tuple[Array, Array]:
            def force(r: Array, v: Array) -> tuple[Array, Array]:
                rest = strong.acceleration(t + elapsed, r, v) - central(r[None])[0]
                return rest, rest

            # Apart, so that forces which ignore the velocity cost nothing in the second.
            (by_r, rest), (by_v, _) = (jax.jacfwd(force, i, True)(state[:3], state[3:]) for i in (0, 1))
            return rest, jnp.concatenate([by_r, by_v], 1)

        kepler = GAUSS.path(self._kicked(t, stop, centre), length, central)
        guess, gradient = _at_nodes(linearised, elapsed, kepler)

        def near(path: Array, rest: Array) -> Callable[[Array], Array]:
            return lambda states: central(states) + rest + (gradient * (states - path)[:, None]).sum(-1)

        def move(vector: Array) -> tuple[Array, Array]:
            def whole(elapsed: Scalar, state: Array) -> Array:
                dynamics = self.dynamics_for(vector * jnp.exp(-self.rates * elapsed), side)
                return dynamics.acceleration(t + elapsed, state[:3], state[3:])

            start = self._kicked(t, stop, vector)
            path = GAUSS.path(stop_gradient(start), length, near(kepler, guess))
            rest = _at_nodes(whole, elapsed, path) - central(path)
            state = GAUSS.state(start, length, GAUSS.solve(start, length, near(path, rest)), 1.0)
            shifts = (vector * jnp.exp(-self.rates * length))[6:]
            return jnp.concatenate([state, shifts]), GAUSS.interpolate(rest, 1.0)

        return move

    def _half_noise(self, length: Scalar, state: Array, sigmas: Array) -> Array:
        """Added before and after a step, it keeps a Gauss-Markov variance exact, and the rest to h^2."""
        axes = orbital_axes(state[:3], state[3:6])
        noise = jnp.diag(sigmas**2 * jnp.tanh(self.rates * length))
        for i, density in enumerate(self.densities):
            block = product(axes.T * density, axes) * length / 2
            noise += jnp.pad(block, [(3 * i, len(noise) - 3 * i - 3)] * 2)
        return noise

    def cross(
        self, t: Scalar, end: Scalar, vector: Array, sigma_points: Array | None, sigmas: Array
    ) -> TimeUpdate:
        """It stops short of `end` if the orbit falls. `sigmas` are those of the Gauss-Markov processes."""

        def one_step(carry: tuple[Any, TimeUpdate]) -> tuple[Any, TimeUpdate]:
            t, vector, sigma_points, transition, noise, _ = carry[1]
            stop = self._step_end(t, end, vector)
            move = self._step(t, stop, vector)

            def moved(vector: Array) -> tuple[Array, Any]:
                result = move(vector)
                return result[0], result

            jacobian, (following, rest) = jax.jacfwd(moved, has_aux=True)(vector)
            noise = product(product(jacobian, noise + self._half_noise(stop - t, vector, sigmas)), jacobian.T)
            noise += self._half_noise(stop - t, following, sigmas)
            sigma_points = None if sigma_points is None else jax.lax.map(move, sigma_points)[0]
            going = (stop < end) & self.is_aloft(following)
            return going, TimeUpdate(
                stop, following, sigma_points, product(jacobian, transition), noise, rest
            )

        size = len(vector)
        first = TimeUpdate(t, vector, sigma_points, jnp.eye(size), jnp.zeros((size, size)), jnp.zeros(3))
        return jax.lax.while_loop(lambda carry: carry[0], one_step, (jnp.array(True), first))[1]

    def rest_around(self, scheme: Collocation, reach: Scalar, at: TimeUpdate) -> Array:
        """The acceleration less the central force, at the nodes of `scheme` either side of an epoch."""
        strong, state = self.dynamics_for(at.vector, at.t).strong(), at.vector[:6]

        def again(_: Any, rest: Array) -> Array:
            path = scheme.path(state, reach, lambda states: central(states) + rest)
            found = _at_nodes(
                lambda x, y: strong.acceleration(at.t + x * reach, y[:3], y[3:]), scheme.nodes, path
            )
            found -= central(path)
            return found + at.rest - scheme.interpolate(found, 0.0)  # the weak forces stay as they are

        return jax.lax.fori_loop(0, 2, again, jnp.broadcast_to(at.rest, (len(scheme.nodes), 3)))
