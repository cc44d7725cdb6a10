"""Errors and warnings. Each gives a cause and a remedy, and is meant to be shown without a traceback."""

import importlib
import os
import warnings
from collections.abc import Iterable
from typing import Any

# The remedies that most faults of a file share.
DAMAGED = "Mend it if you wrote the file; else it may be damaged, so download it again."
TRUNCATED = "The file may be truncated; download it again."

_MOST_LISTED = 12


class OrbitjaxError(Exception):
    """Base of all errors that orbitjax raises on purpose."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy

    def __str__(self) -> str:
        return f"{self.cause}.\n{self.remedy}"


class InputError(OrbitjaxError, ValueError):
    """An argument, setting or set of files that cannot be used."""


class FormatError(InputError):
    """A file that cannot be read. `line` counts from 1, and is None where the whole file is at fault."""

    def __init__(self, path: str | os.PathLike[str], line: int | None, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.args = (path, line, cause, remedy)
        self.path, self.line = path, line

    def __str__(self) -> str:
        place = f"{self.path}" if self.line is None else f"{self.path}:{self.line}"
        return f"{place}: {super().__str__()}"


class CoverageError(InputError):
    """An epoch outside the span of a table."""


class PropagationError(OrbitjaxError):
    """An orbit that could not be followed to the end of its arc."""


class EstimationError(InputError):
    """Observations that cannot determine the parameters."""


class OrbitjaxWarning(UserWarning):
    """Something that the user should know; jobs repeat these in their summary and report."""


def warn(message: str) -> None:
    """Issue an `OrbitjaxWarning`."""
    warnings.warn(message, OrbitjaxWarning, stacklevel=3)


def listed(names: Iterable[str]) -> str:
    """Names for a message: the first few, and how many more there are."""
    every = list(names)
    rest = len(every) - _MOST_LISTED
    return ", ".join(every[:_MOST_LISTED]) + (f" and {rest} more" if rest > 0 else "")


def optional_module(name: str) -> Any:
    """A module of a package that orbitjax does not require."""
    try:
        return importlib.import_module(name)
    except ImportError:
        package = name.partition(".")[0]
        raise InputError(
            f"this needs {package}, which is not installed", f"Run: pip install {package}."
        ) from None
