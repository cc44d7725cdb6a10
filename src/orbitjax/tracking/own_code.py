"""The user's code that a configuration names."""

import importlib
import importlib.util
import sys
from functools import lru_cache
from pathlib import Path
from types import ModuleType
from typing import Any

from orbitjax.errors import InputError


@lru_cache(32)
def _module_in(path: Path, text: bytes) -> ModuleType:
    """Run once for each `text`, so that its classes stay the same and keep their compiled code."""
    spec = importlib.util.spec_from_file_location(f"_orbitjax_own_{path.stem}", path)
    assert spec is not None and spec.loader is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def load_code(key: str, code: str, allow_code: bool) -> Any:
    """The object that `code` names as "module:Name" or "file.py:Name". `key` is its place in the settings."""
    if not allow_code:
        raise InputError(f"{key} would run the code of {code}", "If you trust it, add --allow-code.")
    source, _, name = code.rpartition(":")
    try:
        if source.endswith(".py"):
            return getattr(_module_in(Path(source).resolve(), Path(source).read_bytes()), name)
        return getattr(importlib.import_module(source), name)
    except (ImportError, OSError, AttributeError, TypeError, ValueError, SyntaxError, NameError) as error:
        raise InputError(
            f"{key} cannot be made from {code}: {error}",
            'Give its code as "module:Class" or "file.py:Class".',
        ) from None
