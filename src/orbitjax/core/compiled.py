"""`jit` that also remembers its traces on disk, and that can compile in the background.

JAX's own cache saves compiling but not tracing, which takes longer than a whole fit. A trace is stored only
when every class in the arguments belongs to orbitjax, under a key that covers the source files it can
depend on, so neither a user's code nor a change to ours can meet a stale one. A cache that is damaged or
cannot be written costs only time.
"""

import contextlib
import dataclasses
import hashlib
import tempfile
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import update_wrapper
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import numpy as np

from orbitjax.core.leaves import HostOnly
from orbitjax.core.sources import SOURCES
from orbitjax.runtime import cache_folder

_ARRAYS = (jax.Array, np.ndarray, np.generic, jax.ShapeDtypeStruct)
_COMPILERS = ThreadPoolExecutor(3, "orbitjax-compiler")  # XLA compiles one program on one core


class _ForeignError(Exception):
    """An argument whose behaviour the key cannot vouch for."""


def _is_array(x: Any) -> bool:
    return isinstance(x, _ARRAYS)


def _signature(node: Any, modules: set[str]) -> Any:
    """Adds to `modules` those that define the classes it meets."""
    if _is_array(node):
        return node.shape, node.dtype.name
    if node is None or type(node) in (bool, int, float, str, HostOnly):
        return repr(node)
    if type(node) in (tuple, list):
        return [_signature(item, modules) for item in node]
    if type(node) is dict:
        return {key: _signature(node[key], modules) for key in sorted(node)}
    kind = type(node)
    if isinstance(node, tuple) and kind.__module__.startswith("orbitjax."):
        modules.add(kind.__module__)
        return kind.__module__, kind.__name__, [_signature(item, modules) for item in node]
    if dataclasses.is_dataclass(node) and kind.__module__.startswith("orbitjax."):
        modules.add(kind.__module__)
        fields = [_signature(getattr(node, f.name), modules) for f in dataclasses.fields(node)]
        return kind.__module__, kind.__name__, fields
    raise _ForeignError


def _trace_file(function: Callable[..., Any], arguments: Any) -> Path | None:
    modules = {function.__module__, __name__}
    try:
        signature = _signature(arguments, modules)
    except _ForeignError:
        return None
    if not function.__module__.startswith("orbitjax.") or not (digest := SOURCES.digest(modules)):
        return None
    versions = jax.__version__, eqx.__version__, np.__version__, jax.default_backend()
    key = repr((digest, versions, function.__module__, function.__qualname__, signature))
    return cache_folder() / "traces" / hashlib.sha256(key.encode()).hexdigest()


def _load(path: Path) -> Any:
    with contextlib.suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return jax.export.deserialize(bytearray(content[32:]))
    return None


def _store(path: Path, content: bytes) -> None:
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as folder:  # a full disk leaves no draft behind
            (draft := Path(folder, path.name)).write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)  # atomic, so that two runs can share the cache


class compiled:  # named as the decorator that it is
    """Like `equinox.filter_jit`, for a function that returns only tuples, lists and dicts of arrays."""

    compilations = 0  # programs that this process has needed, of all functions

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._nested = function, eqx.filter_jit(function)
        self._programs: dict[Any, tuple[Future[Any], Any]] = {}

    def _program(self, arguments: Any, leaves: list[Any], tree: Any) -> tuple[Future[Any], Any, list[Any]]:
        arrays = [x for x in leaves if _is_array(x)]
        key = tree, tuple((x.shape, x.dtype) if _is_array(x) else x for x in leaves)
        if key not in self._programs:

            def flat(*arrays: Any) -> Any:
                given = iter(arrays)
                return self._function(
                    *jax.tree.unflatten(tree, [next(given) if _is_array(x) else x for x in leaves])
                )

            flat.__name__ = self._function.__name__
            shapes = [jax.ShapeDtypeStruct(x.shape, x.dtype) for x in arrays]
            function = jax.jit(flat)
            if path := _trace_file(self._function, arguments):
                if not (exported := _load(path)):
                    content = bytes(jax.export.export(function)(*shapes).serialize())
                    _store(path, content)
                    exported = jax.export.deserialize(bytearray(content))  # as the next run will see it
                function = jax.jit(exported.call)
            compiled.compilations += 1
            lowered = function.lower(*shapes)
            results = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype), lowered.out_info)
            self._programs[key] = _COMPILERS.submit(lowered.compile), results
        return *self._programs[key], arrays

    def begin(self, *arguments: Any) -> Any:
        """Start compiling for arguments, or shapes, like these; returns the shapes of the result."""
        return self._program(arguments, *jax.tree.flatten(arguments))[1]

    def __call__(self, *arguments: Any) -> Any:
        leaves, tree = jax.tree.flatten(arguments)
        if any(isinstance(x, jax.core.Tracer) for x in leaves):
            return self._nested(*arguments)
        program, _, arrays = self._program(arguments, leaves, tree)
        return program.result()(*arrays)
