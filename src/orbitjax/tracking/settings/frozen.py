"""Lists and tables that compare and serialise as plain ones do, and refuse every change."""

import copy
from typing import Any, NoReturn

from orbitjax.errors import InputError


def refuse_change(*_: Any, **__: Any) -> NoReturn:
    raise InputError(
        "these settings have been resolved for a job, and cannot be changed",
        "Change a copy, configuration.model_copy(deep=True), and give that to the next job.",
    )


class FrozenList(list[Any]):
    """Its deep copy is a plain list."""

    __setitem__ = __delitem__ = __iadd__ = __imul__ = refuse_change  # type: ignore[assignment]
    append = extend = insert = remove = pop = clear = reverse = sort = refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenList, (list(self),)

    def __deepcopy__(self, memo: dict[int, Any]) -> list[Any]:
        return copy.deepcopy(list(self), memo)


class FrozenDict(dict[Any, Any]):
    """Its deep copy is a plain dict."""

    __setitem__ = __delitem__ = __ior__ = refuse_change  # type: ignore[assignment]
    setdefault = update = pop = popitem = clear = refuse_change  # type: ignore[assignment]

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)

    def __deepcopy__(self, memo: dict[int, Any]) -> dict[Any, Any]:
        return copy.deepcopy(dict(self), memo)
