"""The traced loops of the filter and the smoother, each over a chunk of epochs.

Montenbruck & Gill, section 8.3.3, in square roots. The filter's vector is the orbit, the shifts of the
forces' parameters from their starting values, and those of the measurements' parameters.
"""

import enum
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from orbitjax.core import Scalar, compiled, map_in_chunks, row_of, with_fields
from orbitjax.estimation.filters.collocation import surroundings
from orbitjax.estimation.filters.motion import Motion, TimeUpdate
from orbitjax.estimation.filters.sensor import Scene, Sensor
from orbitjax.estimation.filters.square_root import (
    SPREAD,
    joint,
    semidefinite_root,
    triangular,
    unscented_moments,
    update,
)

Arrays = dict[str, Any]

_ATTEMPTS = 3


class Health(enum.IntEnum):
    SOUND = 0
    FALLEN = 1
    NOT_FINITE = 2


class Filter(eqx.Module):
    """All that stays the same from epoch to epoch.

    Attributes:
        order: The set and the row of every observation, in order of time.
        rates: One over the correlation time of each number, or 0.
        noisy: The places of the numbers that ever change: those of `motion` first.
        reach: How far [s] from its epoch an observation looks at the orbit.
        most: Room for the observations of one epoch.
    """

    motion: Motion
    sensors: list[Sensor]
    order: Array
    rates: Array
    noisy: Array
    reach: Scalar
    counted: bool = eqx.field(static=True)
    unscented: bool = eqx.field(static=True)
    most: int = eqx.field(static=True)

    @property
    def width(self) -> int:
        return max(int(np.prod(sensor.values.shape[1:])) for sensor in self.sensors)

    def scene(self, rest: Array) -> Scene:
        return Scene(self.motion.dynamics.environment, surroundings(self.counted), self.reach, rest)

    def first_carry(self, t: float, mean: Any, root: Any) -> Arrays:
        """The unscented filter keeps its sigma points from one observation to the next, so that epochs
        between them change nothing. `linear` is the part of the root that those points do not carry.
        """
        carry = {"t": np.float64(t), "mean": mean, "root": root, "health": np.int32(Health.SOUND)}
        sigma_points = np.zeros((2 * len(self.motion.rates) + 1, len(mean)))
        return carry | (
            {"sigma_points": sigma_points, "linear": root, "drawn": np.False_} if self.unscented else {}
        )

    def _sigma_points(self, carry: Arrays) -> tuple[Array, Array]:
        """The centre first. In a triangular root only the first columns move the orbit."""
        size = len(self.motion.rates)

        def draw() -> tuple[Array, Array]:
            root = triangular(carry["root"])
            offsets = SPREAD * root[:, :size].T
            sigma_points = carry["mean"] + jnp.concatenate([jnp.zeros((1, len(root))), offsets, -offsets])
            return sigma_points, root.at[:, :size].set(0)

        return jax.lax.cond(carry["drawn"], lambda: (carry["sigma_points"], carry["linear"]), draw)

    def _time_update(self, carry: Arrays, epoch: Arrays) -> tuple[Arrays, Arrays, TimeUpdate]:
        """A number that is `fresh` has forgotten its past: its place now holds another group or piece."""
        size, kept, sigmas = len(self.motion.rates), ~epoch["fresh"], epoch["sigmas"]
        points, linear = self._sigma_points(carry) if self.unscented else (carry["mean"][None], carry["root"])
        sigma_points = points[1:, :size] if self.unscented else None
        update = self.motion.cross(carry["t"], epoch["t"], points[0, :size], sigma_points, sigmas[:size])
        decays = self.rates * (epoch["t"] - carry["t"])
        fading = jnp.exp(-decays)

        orbits = update.vector[None]
        orbits = orbits if update.sigma_points is None else jnp.vstack([orbits, update.sigma_points])
        moved = kept * jnp.concatenate([orbits, (points * fading)[:, size:]], 1)
        carried = jnp.concatenate([update.transition @ linear[:size], (fading[:, None] * linear)[size:]])
        own = jnp.where(kept, -jnp.expm1(-2 * decays) * (np.arange(len(kept)) >= size), 1) * sigmas**2
        driven = update.noise * kept[:size] * kept[:size, None] + jnp.diag(own[:size])
        noise = jnp.sqrt(own)[:, None] * (np.arange(len(kept))[:, None] == self.noisy)
        noise = noise.at[:size, :size].set(semidefinite_root(driven))
        after, before, mean, more = jnp.hstack([kept[:, None] * carried, noise]), linear, moved[0], {}
        if self.unscented:
            more = {"sigma_points": moved, "linear": triangular(after), "drawn": epoch["count"] == 0}
            shift, *columns = unscented_moments(moved[1:] - moved[0])
            after, mean = jnp.hstack([*columns, after]), mean + shift
            before = jnp.hstack([*unscented_moments(points[1:] - points[0])[1:], before])
        root, gain, unknown = joint(after, before)
        backward = {"before": carry["mean"], "predicted": mean, "gain": gain, "unknown": unknown}
        return {"t": epoch["t"], "mean": mean, "root": root, **more}, backward, update

    def _observe(self, mean: Array, root: Array, epoch: Arrays, scene: Scene) -> tuple[Array, ...]:
        """One observation after another, each linearised afresh. Returns their records as well.

        A gross error that comes first can pass for the epoch's clock. So if most are then rejected, the
        epoch is tried again from the next observation.
        """
        count, width = epoch["count"], self.width

        def branch(sensor: Sensor) -> Any:
            def innovation(row: Array, mean: Array, root: Array) -> Any:
                found = sensor.innovation(row, mean, root, scene, self.unscented)
                padded = [jnp.pad(x, [(0, width - len(x))] + [(0, 0)] * (x.ndim - 1)) for x in found]
                return *padded, sensor.limit

            return innovation

        def attempt(carry: tuple[Any, ...]) -> tuple[Any, ...]:
            def one(i: Array, carry: tuple[Array, ...]) -> tuple[Array, ...]:
                mean, root, records = carry
                place = (i + skipped) % count
                sensor, row = row_of(self.order, epoch["first"] + place)
                values, sigmas, *white = jax.lax.switch(sensor, [*map(branch, self.sensors)], row, mean, root)
                mean, root, normalised, used = update(mean, root, *white)
                record = jnp.stack([values, sigmas, normalised, jnp.full(width, used, float)])
                return mean, root, jax.lax.dynamic_update_index_in_dim(records, record, place, 0)

            skipped = carry[0]
            return skipped + 1, *jax.lax.fori_loop(0, count, one, (mean, root, blank))

        def unsettled(carry: tuple[Any, ...]) -> Array:
            rejected = 2 * carry[3][:, 3, 0].sum() < count
            return (carry[0] == 0) | (rejected & (carry[0] < jnp.minimum(count - 1, _ATTEMPTS)))

        blank = jnp.zeros((self.most, 4, width))
        return jax.lax.while_loop(unsettled, attempt, (jnp.int32(0), mean, root, blank))[1:]

    def one_epoch(self, carry: Arrays, epoch: Arrays) -> tuple[Arrays, Arrays]:
        """After a failure the carry stays at the last sound epoch."""
        new, backward, update = self._time_update(carry, epoch)
        scheme = surroundings(self.counted)
        rest = jnp.broadcast_to(update.rest, (len(scheme.nodes), 3))
        if self.counted:
            rest = jax.lax.cond(
                epoch["count"] > 0,
                lambda: self.motion.rest_around(scheme, self.reach, update),
                lambda: rest,
            )
        flying = self.motion.is_aloft(update.vector) & jnp.isfinite(backward["gain"]).all()
        mean, root, records = self._observe(new["mean"], new["root"], epoch, self.scene(rest))
        finite = jnp.isfinite(mean).all() & jnp.isfinite(root).all()
        health = jnp.select(
            [~flying, ~finite, ~self.motion.is_aloft(mean)],
            [Health.FALLEN, Health.NOT_FINITE, Health.FALLEN],
            Health.SOUND,
        ).astype(jnp.int32)
        new |= {"mean": mean, "root": root}
        carry = {name: jnp.where(health == Health.SOUND, one, carry[name]) for name, one in new.items()}
        results = {"estimate": _described(mean, root), "records": records, "rest": rest, "backward": backward}
        return carry | {"health": health}, results | {"sound": health == Health.SOUND}


def _described(mean: Array, root: Array) -> Arrays:
    return {"mean": mean, "sigma": jnp.sqrt((root * root).sum(1)), "covariance": root[:6] @ root[:6].T}


@compiled
def forwards(model: Filter, carry: Arrays, epochs: Arrays) -> tuple[Arrays, Arrays]:
    """Epochs that are not `live` are padding."""
    staged = with_fields(model, motion=model.motion.staged())
    work = jax.jit(lambda carry, epoch: staged.one_epoch(carry, epoch))

    def step(carry: Arrays, epoch: Arrays) -> tuple[Arrays, Arrays]:
        def idle(carry: Arrays, epoch: Arrays) -> tuple[Arrays, Arrays]:
            return carry, jax.tree.map(jnp.zeros_like, work.eval_shape(carry, epoch)[1])

        return jax.lax.cond(epoch["live"] & (carry["health"] == Health.SOUND), work, idle, carry, epoch)

    return jax.lax.scan(step, carry, epochs)


@compiled
def backwards(mean: Array, root: Array, sound: Array, links: Arrays) -> tuple[Any, Arrays]:
    """Rauch, Tung and Striebel's smoother, from the estimate at the last sound epoch of a chunk."""

    def step(carry: tuple[Array, Array], row: tuple[Array, Arrays]) -> tuple[Any, Arrays]:
        (mean, root), (sound, link) = carry, row

        def earlier() -> tuple[Array, Array]:
            spread = triangular(jnp.hstack([link["gain"] @ root, link["unknown"]]))
            return link["before"] + link["gain"] @ (mean - link["predicted"]), spread

        return jax.lax.cond(sound, earlier, lambda: carry), _described(mean, root)

    return jax.lax.scan(step, (mean, root), (sound, links), reverse=True)


@compiled
def predictions(model: Filter, numbers: list[Array], rests: list[Array]) -> list[Array]:
    """Of every observation, from its own numbers and the surroundings of its epoch."""

    def of(sensor: Sensor, numbers: Array, rests: Array) -> Array:
        def one(row: Array, numbers: Array, rest: Array) -> Array:
            return sensor.predict(row, numbers, model.scene(rest))

        return map_in_chunks(one, sensor.batch.count, jnp.arange(len(numbers)), numbers, rests)

    return [of(*each) for each in zip(model.sensors, numbers, rests, strict=True)]
