"""Warnings, caught to be repeated elsewhere: in a report, or in the process that asked for the work."""

import contextlib
import warnings
from collections.abc import Iterator
from typing import Any

from orbitjax.errors import OrbitjaxWarning
from orbitjax.runtime import drop_damaged_code

_UNREADABLE_CODE = "Error reading persistent compilation cache"  # JAX then compiles it anew


@contextlib.contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Yields a list that gets each of orbitjax's warnings once, instead of its being shown."""
    notes: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", OrbitjaxWarning)
        show = warnings.showwarning

        def record(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            if str(message).startswith(_UNREADABLE_CODE) and drop_damaged_code():
                return
            if not issubclass(category, OrbitjaxWarning):
                show(message, category, *place, **more)
            elif str(message) not in notes:
                notes.append(str(message))

        warnings.showwarning = record  # type: ignore[assignment]
        yield notes
