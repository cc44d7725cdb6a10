"""Moved to `orbitjax.core.arrays`."""

from orbitjax.core.arrays import as_arrays, require, require_six

__all__ = ["as_arrays", "require", "require_six"]
