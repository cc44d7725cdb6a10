"""The one place that opens input files and undoes their compression."""

import io
import os
import re
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from orbitjax.errors import TRUNCATED, FormatError

MAX_BYTES = 400 * 2**20  # after decompression; a gravity field to degree 2190 takes 250 MB
TOO_LARGE = "Split it, or cut it to the part that you need."

_MAX_LAYERS = 3  # of compression: a browser may gzip a file that is compressed already
_SAVE_AS_CSV = "Save the sheet as CSV."
# What is only recognised: its first bytes, its name and the remedy.
_UNREAD = (
    (rb"\xd0\xcf\x11\xe0", "an Excel workbook or another Office file", _SAVE_AS_CSV),
    (rb"(?s).{257}ustar[ \0]{1,2}[0\0]", "a tar archive", "Unpack it, and give its folder."),
    (
        rb"\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!\x1a",
        "packed by xz, 7-Zip, Zstandard or RAR",
        "Unpack it.",
    ),
)


class _BoundedBuffer(io.BytesIO):
    def write(self, data: Any) -> int:
        if self.tell() + len(data) > MAX_BYTES:
            raise OverflowError
        return super().write(data)


def _gunzip(data: bytes, path: Path) -> bytes:
    import gzip

    return gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1)


def _bunzip(data: bytes, path: Path) -> bytes:
    import bz2

    return bz2.BZ2File(io.BytesIO(data)).read(MAX_BYTES + 1)


def _uncompress(data: bytes, path: Path) -> bytes:
    import ncompress

    output = _BoundedBuffer()
    ncompress.decompress(io.BytesIO(data), output)
    return output.getvalue()


def _unzip(data: bytes, path: Path) -> bytes:
    import lzma
    import zipfile

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", name)]
        if not {"xl/workbook.xml", "content.xml"}.isdisjoint(names):
            raise FormatError(path, None, "this is a spreadsheet's workbook", _SAVE_AS_CSV)
        if len(names) != 1:
            cause = f"the zip archive holds {len(names)} files, not one"
            raise FormatError(path, None, cause, "Unpack it and name the files that you want.")
        return archive.open(names[0]).read(MAX_BYTES + 1)
    except (zipfile.BadZipFile, lzma.LZMAError) as error:
        raise OSError(error) from None


_COMPRESSIONS: tuple[tuple[bytes, str, Callable[[bytes, Path], bytes]], ...] = (
    (rb"\x1f\x8b", "gzip", _gunzip),
    (rb"\x1f\x9d", "Unix compress", _uncompress),
    (rb"BZh[1-9]", "bzip2", _bunzip),
    (rb"PK(\x03\x04|\x05\x06)", "zip", _unzip),
)


def _too_large(path: Path) -> FormatError:
    cause = f"the file holds more than the limit of {MAX_BYTES / 2**20:g} MiB"
    return FormatError(path, None, cause, TOO_LARGE)


def _decompress(data: bytes, path: Path) -> bytes:
    for magic, name, unpack in _COMPRESSIONS:
        if re.match(magic, data):
            try:
                return unpack(data, path)
            except FormatError:
                raise
            except OverflowError:
                raise _too_large(path) from None
            except (OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
                raise FormatError(path, None, f"the {name} data are damaged ({error})", TRUNCATED) from None
    return data


def read_bytes(path: str | os.PathLike[str], count: int) -> bytes:
    """The first `count` bytes as they are stored."""
    path = Path(path)
    if os.path.isdir(path):
        raise FormatError(path, None, "this is a folder, not a file", "Name the files in it.")
    try:
        with path.open("rb") as file:
            return file.read(count)
    except FileNotFoundError:
        raise FormatError(path, None, "there is no such file", "Check its name and folder.") from None
    except OSError as error:
        cause = f"the file cannot be read ({error.strerror})"
        raise FormatError(path, None, cause, "Check its name and permissions.") from None


def unpacked(path: Path) -> bytes:
    """A file's bytes, whatever its compression."""
    data = read_bytes(path, MAX_BYTES + 1)
    for _ in range(_MAX_LAYERS):
        if len(data) <= MAX_BYTES:
            data = _decompress(data, path)
    if len(data) > MAX_BYTES:
        raise _too_large(path)
    for magic, name, remedy in _UNREAD:
        if re.match(magic, data):
            raise FormatError(path, None, f"this is {name}", remedy)
    return data
