"""A neural network as a correction."""

import itertools
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from orbitjax.atmosphere.corrections.base import AbstractDensityCorrection, check_count, solar_direction
from orbitjax.atmosphere.indices import Kp
from orbitjax.atmosphere.space_weather import SLOTS_A_DAY, SpaceWeather, slots_between
from orbitjax.atmosphere.steps import Steps, prepared
from orbitjax.constants import DAY
from orbitjax.core import Scalar, Vector, as_leaf, dot, leaf, rotate, unit, with_fields
from orbitjax.earth import WGS84
from orbitjax.earth.environment import Arc, Instant
from orbitjax.errors import InputError

INPUT_SIZES = {"place": 3, "height": 1, "longitude": 2, "season": 1, "flux": 1, "kp": 4}


class Network(AbstractDensityCorrection):
    """A perceptron of tanh units whose output starts at zero, or any Equinox network of your own.

    All its numbers are the one leaf `weights`. The inputs are each of about unit size:

    - `place`: the direction on axes towards noon, 18 h and the north.
    - `height`: log2 of the geodetic height over 500 km.
    - `longitude`: x and y of the Earth-fixed direction.
    - `season`: the sine of the Sun's declination, over 0.4.
    - `flux`: F10.7 of the day before, less 150 and over 50 sfu.
    - `kp`: Kp 9, 6 and 3 hours ago and now, less 3 and over 3.

    Args:
        widths: Of the perceptron's hidden layers.
        seed: For their first weights.
        module: Takes the perceptron's place: a function of the vector of `inputs` that gives one number,
            such as an `equinox.nn.MLP`.
    """

    kind: ClassVar[str] = "network"
    inputs: tuple[str, ...] = eqx.field(static=True)
    widths: tuple[int, ...] = eqx.field(static=True)
    skeleton: Any = eqx.field(static=True)
    kp: Kp | None
    flux: Steps | None
    weights: Float[Array, " n"] = leaf()

    def __init__(
        self,
        inputs: Sequence[str] = ("place", "height"),
        widths: Sequence[int] = (32, 32),
        *,
        seed: int = 0,
        module: Any = None,
    ) -> None:
        if not inputs or not set(inputs) <= INPUT_SIZES.keys():
            raise InputError(
                f"a network's inputs are {inputs!r}", f"Give a list of {', '.join(INPUT_SIZES)}."
            )
        self.inputs, self.widths, self.skeleton = tuple(inputs), tuple(widths), None
        self.kp, self.flux = Kp() if "kp" in inputs else None, None
        if module is not None:
            leaves, tree = jax.tree.flatten(self._checked(module))
            shapes = (jax.ShapeDtypeStruct(x.shape, float) if eqx.is_array(x) else x for x in leaves)
            self.widths, self.skeleton = (), (tree, tuple(shapes))
            self.weights = as_leaf(np.concatenate([np.ravel(x) for x in leaves if eqx.is_array(x)]))
            return
        for width in self.widths:
            check_count("the width of a layer", width, 1, 1024)
        random = np.random.default_rng(seed)
        *hidden, last = (
            random.normal(0, (1 + size) ** -0.5, (1 + size) * out) for size, out in self._layers()
        )
        self.weights = as_leaf(np.concatenate([*hidden, np.zeros_like(last)]))

    @property
    def _size(self) -> int:
        return sum(INPUT_SIZES[name] for name in self.inputs)

    def _layers(self) -> list[tuple[int, int]]:
        return list(itertools.pairwise([self._size, *self.widths, 1]))

    def _checked(self, module: Any) -> Any:
        arrays = [x for x in jax.tree.leaves(module) if eqx.is_array(x)]
        remedy = f"Give an Equinox module of floats that turns {self._size} numbers into one."
        if not arrays or not all(map(eqx.is_inexact_array, arrays)):
            raise InputError("the network has no weights, or holds an array that is not of floats", remedy)
        try:
            size = eqx.filter_eval_shape(module, np.zeros(self._size)).size
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the network cannot take its inputs: {error}", remedy) from None
        if size != 1:
            raise InputError(f"the network gives {size} numbers", remedy)
        return module

    @property
    def module(self) -> Any:
        """Your own network with the present weights, or None."""
        if self.skeleton is None:
            return None
        (tree, leaves), first, filled = self.skeleton, 0, []
        for one in leaves:
            if isinstance(one, jax.ShapeDtypeStruct):
                one, first = self.weights[first : first + one.size].reshape(one.shape), first + one.size
            filled.append(one)
        return jax.tree.unflatten(tree, filled)

    def prepare(self, arc: Arc, weather: SpaceWeather) -> Self:
        first, last = sorted([0.0, arc.duration])
        kp, flux = self.kp and self.kp.over(weather, arc.epoch, first, last), None
        if "flux" in self.inputs:
            slots = slots_between(arc.epoch, arc.duration)
            day = slots[0] // SLOTS_A_DAY
            before = weather.daily(day - 1, slots[-1] // SLOTS_A_DAY - 1).flux
            flux = Steps.of(before, arc.epoch, day * SLOTS_A_DAY, DAY)
        return with_fields(self, kp=kp, flux=flux)

    def features(self, t: Scalar, r: Vector, now: Instant) -> Array:
        """The vector that the network is given."""
        fixed = rotate(now.rotation, r)
        makers: dict[str, Any] = {
            "place": lambda: solar_direction(r, now),
            "height": lambda: jnp.log2(jnp.maximum(WGS84.geodetic(fixed)[2], 50e3) / 500e3),
            "longitude": lambda: unit(fixed)[:2],
            "season": lambda: dot(unit(now.sun), now.rotation[2]) / 0.4,
            "flux": lambda: (prepared(self.flux)(t) - 150) / 50,
            "kp": lambda: self.kp and self.kp.recent(t, INPUT_SIZES["kp"]) / 3 - 1,
        }
        return jnp.concatenate([jnp.ravel(makers[name]()) for name in self.inputs])

    def value(self, t: Scalar, r: Vector, now: Instant) -> Scalar:
        x, first = self.features(t, r, now), 0
        if self.skeleton is not None:
            return self.module(x).reshape(())
        for size, out in self._layers():
            matrix = self.weights[first : first + size * out].reshape(size, out)
            bias = self.weights[first + size * out : first + (size + 1) * out]
            x = ((jnp.tanh(x) if first else x)[:, None] * matrix).sum(0) + bias
            first += (size + 1) * out
        return x[0]

    def edges(self) -> list[Array]:
        return [steps.edges for steps in (self.kp and self.kp.steps, self.flux) if steps]

    def settings(self) -> dict[str, Any]:
        return {"inputs": list(self.inputs), "widths": None if self.skeleton else list(self.widths)}

    def describe(self) -> str:
        return f"a neural network of {self.weights.size} weights in {', '.join(self.inputs)}"
