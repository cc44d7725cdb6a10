"""Fully normalised Legendre functions in NumPy, for work on the ground; orbits use `harmonics`."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.core.arrays import Floats
from orbitjax.gravity.harmonics import check_degree


def legendre_rows(degree: int, latitude: ArrayLike) -> Iterator[Floats]:
    """For each n from 0 to `degree`, the functions [..., m] of orders up to n, in little memory."""
    check_degree(degree)
    angle = np.asarray(latitude, float)[..., None]
    sine, cosine = np.sin(angle), np.cos(angle)
    before, last = sine[..., :0], np.ones_like(sine)
    yield last
    for n in range(1, degree + 1):
        m = np.arange(n)
        row = np.empty((*sine.shape[:-1], n + 1))
        row[..., :n] = sine * last
        row[..., : n - 1] -= np.sqrt(((n - 1) ** 2 - m[:-1] ** 2) / (4 * (n - 1) ** 2 - 1)) * before
        row[..., :n] *= np.sqrt((4 * n * n - 1) / (n * n - m * m))
        row[..., n:] = np.sqrt(3 if n == 1 else 1 + 0.5 / n) * cosine * last[..., -1:]
        before, last = last, row
        yield row


def legendre(degree: int, latitude: ArrayLike) -> Floats:
    """P[..., n, m] of the sine of a geocentric `latitude` [rad], zero where m > n.

    The mean square of P cos(m longitude) over the sphere is 1, and there is no Condon-Shortley sign.
    """
    check_degree(degree)
    table = np.zeros((*np.shape(latitude), degree + 1, degree + 1))
    for n, row in enumerate(legendre_rows(degree, latitude)):
        table[..., n, : n + 1] = row
    return table
