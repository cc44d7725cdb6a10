"""The attraction of a field of fully normalised spherical harmonics.

The form is that of Pines (1973): derived Legendre functions of z/r times powers of (x + iy)/r, which
has no singularity at the poles. The recursion runs over degree and is vectorised over order. Its speed is
bound by reading the coefficients, so the degrees are cut into bands, each only as wide as its orders.
"""

from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax.custom_derivatives import SymbolicZero
from jaxtyping import Array, Float
from numpy.typing import NDArray

from orbitjax.core import Scalar, Vector, dot, is_concrete, one_member_at_a_time
from orbitjax.errors import InputError

Arranged: TypeAlias = tuple[Float[Array, "trip degree 6 order"], ...]  # one array a band

MAX_DEGREE = 1200  # the derived functions overflow near the poles from about degree 1400
_DEGREES_A_TRIP = 4  # fewer trips through the loop, and so fewer loads and stores of the sums
_ORDERS_A_VECTOR = 8


def check_degree(degree: int) -> int:
    if not isinstance(degree, int | np.integer) or not 0 <= degree <= MAX_DEGREE:
        raise InputError(f"the degree is {degree}", f"Give a whole number from 0 to {MAX_DEGREE}.")
    return degree


def check_constants(gm: Any, radius: Any) -> None:
    """Refuse a field's GM and radius if they are in kilometres, or not positive."""
    if is_concrete((gm, radius)):
        gm, radius = np.asarray(gm), np.asarray(radius)
        if not ((gm > 1e9) & (gm < np.inf)).all() or not ((radius > 1e5) & (radius < np.inf)).all():
            raise InputError(
                f"the field has a GM of {gm} m^3/s^2 and a radius of {radius} m",
                "Give them in metres, not kilometres: about 3.986e14 and 6.378e6.",
            )


def _rounded_up(count: int, unit: int) -> int:
    return -(-count // unit) * unit


@cache
def recursion(degrees: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Factors and scales [n, m]: the derived function is scale * Q, with Q = 1 on the diagonal and

    Q[n] = 2 z/r Q[n-1] - factor Q[n-2]. That saves reading a second factor.
    """
    n, m = np.ogrid[:degrees, : _rounded_up(degrees, _ORDERS_A_VECTOR)]
    factors = np.where(m < n - 1, 4.0 * ((n - 1) ** 2 - m * m) / (4 * (n - 1) ** 2 - 1), 0)
    growth = np.sqrt(np.where(m < n, (4.0 * n * n - 1) / np.maximum(n * n - m * m, 1) / 4, 1))
    k = np.arange(2, m.size)
    diagonal = np.cumprod(np.r_[1, np.sqrt(3), np.sqrt((2 * k + 1) / (2 * k))])
    return factors, np.where(m <= n, diagonal * np.cumprod(growth, 0), 0)


@jax.jit
def arrange(coefficients: Float[Array, "2 n m"]) -> Arranged:
    """C and S in the layout that `attraction` reads: plain, times n + 1, and times the latitude slope."""
    size = coefficients.shape[1]
    degrees = _rounded_up(size, _DEGREES_A_TRIP)
    scales = recursion(degrees)[1]
    n, m = np.ogrid[:degrees, : scales.shape[1]]
    slope = np.sqrt(np.maximum((n - m + 1) * (n + m) / np.where(m == 1, 2, 1), 0))
    plain = jnp.pad(coefficients, [(0, 0), (0, degrees - size), (0, m.size - size)])
    shifted = jnp.pad(plain[..., :-1], [(0, 0), (0, 0), (1, 0)])
    weights = jnp.concatenate([scales * plain, (n + 1) * scales * plain, slope * scales * shifted]).swapaxes(
        0, 1
    )
    bands = min(max(degrees // 24, 1), 3)
    ends = [min(_rounded_up(degrees * i // bands, _ORDERS_A_VECTOR), degrees) for i in range(bands + 1)]
    parts = (weights[low:high, :, : _rounded_up(high, _ORDERS_A_VECTOR)] for low, high in pairwise(ends))
    return tuple(part.reshape(-1, _DEGREES_A_TRIP, *part.shape[1:]) for part in parts)


def _widened(array: Array, orders: int) -> Array:
    return jnp.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, orders - array.shape[-1])])


def _powers(real: Scalar, imaginary: Scalar, count: int) -> Float[Array, "2 order"]:
    """Both parts of (real + i imaginary)^m for m below `count`."""
    turn = jnp.stack([-imaginary, imaginary])
    return jax.lax.scan(lambda z, _: (real * z + turn * z[::-1], z), jnp.eye(2)[0], length=count)[1].T


def _trip(
    last: Array, before: Array, once: Scalar, twice: Scalar, degree: Scalar, factors: Array
) -> list[Array]:
    """Q times ratio^(n - m) for the degrees of one trip, from the two before."""
    rows = [before, last]
    for i in range(_DEGREES_A_TRIP):
        following = once * rows[-1] - twice * factors[i] * rows[-2]
        rows.append(jnp.where(degree == jnp.arange(len(last), dtype=float) - i, 1.0, following))
    return rows[2:]


def _trips(degrees: int, first: int, end: int, orders: int) -> tuple[Any, Any]:
    """The first degree and the factors of each trip from `first` to `end`."""
    factors = recursion(degrees)[0][first:end, :orders]
    return np.arange(first, end, _DEGREES_A_TRIP, dtype=float), factors.reshape(-1, _DEGREES_A_TRIP, orders)


def _summed(bands: Arranged, once: Scalar, twice: Scalar, slopes: bool = False) -> list[Array]:
    """The sums [6, order] over degree; with `slopes`, their derivatives by `once` and `twice` as well."""

    def one_trip(carries: list[Any], row: tuple[Any, ...]) -> tuple[list[Any], None]:
        def step(carry: tuple[Array, ...], once: Scalar, twice: Scalar) -> tuple[Array, ...]:
            functions = _trip(carry[0], carry[1], once, twice, *row[1:])
            terms = (weights * q for weights, q in zip(row[0], functions, strict=True))
            return functions[-1], functions[-2], sum(terms, carry[2])

        following = [step(carries[0], once, twice)]
        if slopes:  # one direction at a time, since under vmap XLA vectorises this loop badly
            following.append(jax.jvp(partial(step, twice=twice), (carries[0], once), (carries[1], 1.0))[1])
            following.append(
                jax.jvp(lambda c, x: step(c, once, x), (carries[0], twice), (carries[2], 1.0))[1]
            )
        return following, None

    carries: list[Any] = [(jnp.zeros(0), jnp.zeros(0), jnp.zeros((6, 0)))] * (3 if slopes else 1)
    ends = _DEGREES_A_TRIP * np.cumsum([0, *map(len, bands)])
    for weights, (first, end) in zip(bands, pairwise(ends.tolist()), strict=True):
        orders = weights.shape[-1]
        rows: tuple[Any, ...] = (weights, *_trips(int(ends[-1]), first, end, orders))
        carries = jax.lax.scan(one_trip, jax.tree.map(partial(_widened, orders=orders), carries), rows)[0]
    return [carry[2] for carry in carries]


@one_member_at_a_time
def _functions(degrees: int, orders: int, once: Scalar, twice: Scalar) -> Float[Array, "trip degree order"]:
    def one_trip(carry: tuple[Array, Array], row: tuple[Any, Any]) -> tuple[tuple[Array, Array], Array]:
        functions = _trip(carry[0], carry[1], once, twice, *row)
        return (functions[-1], functions[-2]), jnp.stack(functions)

    return jax.lax.scan(
        one_trip, (jnp.zeros(orders), jnp.zeros(orders)), _trips(degrees, 0, degrees, orders)
    )[1]


@jax.custom_jvp
def _sums(bands: Arranged, once: Scalar, twice: Scalar) -> Float[Array, "6 order"]:
    return _summed(bands, once, twice)[0]


@partial(_sums.defjvp, symbolic_zeros=True)
def _sums_jvp(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Array, Array]:
    """Autodiff's own derivatives, arranged so that no direction has to pass through the loop.

    The sums depend on two numbers only, and are linear in the weights: for many points, a matrix product.
    """
    (bands, once, twice), (band_tangents, *others) = primals, tangents
    if all(isinstance(tangent, SymbolicZero) for tangent in others):
        sums, terms = _sums(*primals), []
    else:
        sums, *slopes = _summed(bands, once, twice, slopes=True)
        terms = [s * t for s, t in zip(slopes, others, strict=True) if not isinstance(t, SymbolicZero)]
    if not isinstance(band_tangents[0], SymbolicZero):
        change = jnp.concatenate([_widened(band, sums.shape[1]) for band in band_tangents])
        functions = _functions(_DEGREES_A_TRIP * len(change), sums.shape[1], once, twice)
        terms.append(jnp.einsum("tdkm,tdm->km", change, functions))
    return sums, sum(terms[1:], terms[0])


@jax.jit
def attraction(weights: Arranged, gm: Scalar, radius: Scalar, position: Vector) -> Vector:
    """Acceleration [m/s^2] at `position` [m], both Earth-fixed, of coefficients put through `arrange`."""
    square = dot(position, position)
    distance = jnp.sqrt(square)
    direction, ratio = position / distance, radius / distance
    sums = _sums(weights, 2 * ratio * direction[2], ratio * ratio)
    cosine, sine = _powers(ratio * direction[0], ratio * direction[1], sums.shape[1])
    # Sideways and upward derivatives pair the sums of order m + 1 with the powers of order m.
    next_order = jnp.pad(sums[:, 1:], [(0, 0), (0, 1)])
    c, s = next_order[:2] * np.arange(1.0, len(cosine) + 1)
    terms = [
        c * cosine + s * sine,
        s * cosine - c * sine,
        next_order[4] * cosine + next_order[5] * sine,
        sums[2] * cosine + sums[3] * sine,
    ]
    totals = jnp.stack(terms).sum(1)
    gradient = ratio * totals[:3]
    return gm / square * (gradient - (totals[3] + dot(direction, gradient)) * direction)


@jax.jit
def potential(weights: Arranged, gm: Scalar, radius: Scalar, position: Vector) -> Scalar:
    """Potential [m^2/s^2], positive, at an Earth-fixed `position` [m]."""
    distance = jnp.sqrt(dot(position, position))
    direction, ratio = position / distance, radius / distance
    sums = _sums(weights, 2 * ratio * direction[2], ratio * ratio)
    cosine, sine = _powers(ratio * direction[0], ratio * direction[1], sums.shape[1])
    return gm / distance * (sums[0] * cosine + sums[1] * sine).sum()
