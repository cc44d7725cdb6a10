"""Building blocks of traced models: leaves and their paths, tables in time, and leaves that vary."""

from orbitjax.core.batches import map_in_chunks, one_member_at_a_time, padded_size, row_of
from orbitjax.core.compiled import compiled
from orbitjax.core.description import describe_model
from orbitjax.core.leaves import (
    HostOnly,
    Leaf,
    Scalar,
    Vector,
    as_leaf,
    get_leaf,
    is_concrete,
    leaf,
    leaf_paths,
    set_leaf,
    unit_of,
    with_fields,
)
from orbitjax.core.paths import leaf_of, root_of
from orbitjax.core.polynomials import lagrange_basis, lagrange_weights, powers, weighted_sum
from orbitjax.core.table import Table
from orbitjax.core.varying import (
    AbstractVarying,
    Grouped,
    PerObservation,
    Piecewise,
    PiecewiseLinear,
    at_time,
    map_varying,
    varying_leaves,
)
from orbitjax.core.vectors import cross, dot, norm, orbital_axes, rotate, rotate_back, unit

__all__ = [
    "AbstractVarying",
    "Grouped",
    "HostOnly",
    "Leaf",
    "PerObservation",
    "Piecewise",
    "PiecewiseLinear",
    "Scalar",
    "Table",
    "Vector",
    "as_leaf",
    "at_time",
    "compiled",
    "cross",
    "describe_model",
    "dot",
    "get_leaf",
    "is_concrete",
    "lagrange_basis",
    "lagrange_weights",
    "leaf",
    "leaf_of",
    "leaf_paths",
    "map_in_chunks",
    "map_varying",
    "norm",
    "one_member_at_a_time",
    "orbital_axes",
    "padded_size",
    "powers",
    "root_of",
    "rotate",
    "rotate_back",
    "row_of",
    "set_leaf",
    "unit",
    "unit_of",
    "varying_leaves",
    "weighted_sum",
    "with_fields",
]
