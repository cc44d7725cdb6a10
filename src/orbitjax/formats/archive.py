"""What orbitjax stores for itself: a NumPy `.npz` file of plain arrays, with a JSON header. No pickle."""

import io
import json
import os
import sys
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax.errors import FormatError

_HEADER = "orbitjax.json"
_ARRAY = "$array"
_MOST_BYTES = 1 << 33


def archive_bytes(kind: str, version: int, content: Any) -> bytes:
    """`content` is any nest of dicts, lists, JSON's values and NumPy arrays."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:

        def stored(value: Any) -> Any:
            if isinstance(value, np.generic):
                return value.item()
            name = f"{len(archive.filelist)}.npy"
            with archive.open(zipfile.ZipInfo(name), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(value), allow_pickle=False)
            return {_ARRAY: name}

        header = json.dumps({"kind": kind, "version": version, "content": content}, default=stored)
        archive.writestr(zipfile.ZipInfo(_HEADER), header)
    return buffer.getvalue()


def write_archive(path: str | os.PathLike[str], kind: str, version: int, content: Any) -> None:
    """The file appears whole or not at all."""
    draft = Path(path).with_name(f".{Path(path).name}.{os.getpid()}")
    try:
        draft.write_bytes(archive_bytes(kind, version, content))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def archive_kind(path: str | os.PathLike[str]) -> str | None:
    """None for any other file."""
    try:
        with zipfile.ZipFile(path) as archive, archive.open(_HEADER) as header:
            opening = header.read(200).decode()
    except (OSError, KeyError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        return None
    return opening.split('"')[3] if opening.startswith('{"kind": "') else None


def read_archive(path: str | os.PathLike[str], kind: str, newest: int) -> tuple[int, Any]:
    """The version, which is at most `newest`, and the content."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            if any(m.compress_type for m in members) or sum(m.file_size for m in members) > _MOST_BYTES:
                raise ValueError("it is compressed, or larger than 8 GB")

            def restored(table: dict[str, Any]) -> Any:
                if _ARRAY not in table:
                    return table
                member = io.BytesIO(archive.read(table[_ARRAY]))
                return np.lib.format.read_array(member, allow_pickle=False)

            header = json.loads(archive.read(_HEADER), object_hook=restored)
            found, version, content = header["kind"], int(header["version"]), header["content"]
    except OSError as error:
        raise FormatError(path, None, f"it cannot be read: {error.strerror}", "Check the path.") from None
    except (
        KeyError,
        ValueError,
        TypeError,
        EOFError,
        RuntimeError,
        MemoryError,
        zipfile.BadZipFile,
    ) as error:
        cause = f"this is not a whole file of {kind} ({error})"
        raise FormatError(path, None, cause, "Copy it again, or repeat the run that wrote it.") from None
    if found != kind:
        raise FormatError(path, None, f"it holds {found}, not {kind}", f"Give a file of {kind}.")
    if version > newest:
        raise FormatError(path, None, f"version {version} is unknown to this orbitjax", "Upgrade orbitjax.")
    return version, content


def describe_archive(path: str | os.PathLike[str]) -> dict[str, Any]:
    """`records` counts the parameters."""
    kind = archive_kind(path) or "orbitjax's own"
    version, content = read_archive(path, kind, sys.maxsize)
    body = content.get("equations", content) if isinstance(content, dict) else None
    if not isinstance(body, dict):
        raise FormatError(path, None, f"this is not a whole file of {kind}", "Repeat the run that wrote it.")
    names = [str(name) for name in body.get("names", ())]
    found = {"format": kind.replace(" ", "_"), "version": version, "records": len(names)}
    found |= dict(zip(("start", "end"), body.get("span", ()), strict=False))
    found["paths"] = list(dict.fromkeys(name.partition("[")[0] for name in names))
    return found | {key: body[key] for key in ("arcs", "simulated") if key in body}
