"""Files that are not text."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from orbitjax.errors import DAMAGED, FormatError
from orbitjax.formats.compression import TOO_LARGE, unpacked

MAX_VALUES = 60_000_000  # of one array; a global grid of 2 arcminutes has 58 million


@dataclass(frozen=True)
class Binary:
    """The bytes of a file, with any compression undone."""

    path: Path
    data: bytes = field(repr=False)

    def error(self, cause: str, remedy: str = DAMAGED) -> FormatError:
        return FormatError(self.path, None, cause, remedy)

    def check_size(self, count: int, what: str) -> None:
        """Before an array is made, which can be far larger than the bytes that it is packed in."""
        if count > MAX_VALUES:
            raise self.error(f"{what} is over the limit of {MAX_VALUES} values", TOO_LARGE)


BinarySource = str | os.PathLike[str] | Binary


def read_binary(path: BinarySource) -> Binary:
    return path if isinstance(path, Binary) else Binary(Path(path), unpacked(Path(path)))
