"""Three-vector algebra on the last axis, for NumPy and JAX arrays alike.

Products are written out because XLA hands a `dot` to a library kernel, and then cannot compile the
stepping loop whole.
"""

from typing import Any, TypeVar

A = TypeVar("A", bound=Any)


def dot(a: A, b: A) -> A:
    """The scalar product."""
    return (a * b).sum(-1)


def norm(a: A) -> A:
    """Length, with a zero derivative at the zero vector."""
    xp, square = a.__array_namespace__(), dot(a, a)
    return xp.sqrt(xp.maximum(square, 1e-200))


def unit(a: A) -> A:
    """The vector of length 1 along `a`; zero stays zero."""
    return a / norm(a)[..., None]


def cross(a: A, b: A) -> A:
    """The vector product."""
    return (a + b).__array_namespace__().cross(a, b)


def rotate(matrix: A, vector: A) -> A:
    """`matrix` times `vector`."""
    return (matrix * vector[..., None, :]).sum(-1)


def rotate_back(matrix: A, vector: A) -> A:
    """The transpose of `matrix` times `vector`."""
    return (matrix * vector[..., :, None]).sum(-2)


def orbital_axes(r: A, v: A) -> A:
    """Rows: radial, along-track and cross-track unit vectors."""
    radial, normal = unit(r), unit(cross(r, v))
    return radial.__array_namespace__().stack([radial, cross(normal, radial), normal], axis=-2)
