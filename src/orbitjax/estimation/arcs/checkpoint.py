"""The work of an unfinished solution, on disk, so that a killed run can go on."""

import contextlib
import hashlib
import os
import re
from pathlib import Path
from typing import Any

from orbitjax.errors import FormatError, InputError
from orbitjax.estimation.arcs.normal_equations import KIND, VERSION
from orbitjax.estimation.arcs.reduction import Reduction, Request
from orbitjax.formats.archive import read_archive, write_archive

_NOTES = "unfinished work"


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _request_key(request: Request) -> str:
    mappings = (request.shared_values, request.own_values, request.factors or {})
    return _digest(*(sorted(one.items()) for one in mappings))


class Checkpoint:
    """A folder with each arc's latest normal equations, which `NormalEquations.read` opens.

    `fingerprint` must change whenever the data, models or settings do; work under another is not used.
    """

    def __init__(self, folder: str | os.PathLike[str], fingerprint: str) -> None:
        self.folder, self.fingerprint = Path(folder), fingerprint

    def arc_file(self, name: str) -> Path:
        """Where the normal equations of the arc of that `name` are kept."""
        plain = re.sub(r"[^A-Za-z0-9-]+", "_", name)[:80]
        return self.folder / f"{plain}-{_digest(name)[:6]}.npz"

    def _read(self, path: Path, kind: str, key: str) -> Any:
        with contextlib.suppress(FormatError):  # what is missing or damaged is done again
            content = read_archive(path, kind, VERSION)[1]
            if content.pop("key", None) == _digest(self.fingerprint, key):
                return content
        return None

    def _write(self, path: Path, kind: str, key: str, content: dict[str, Any]) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_archive(path, kind, VERSION, {**content, "key": _digest(self.fingerprint, key)})
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}", "Make room, and run again to resume."
            ) from None

    def reduction(self, name: str, request: Request) -> Reduction | None:
        content = self._read(self.arc_file(name), KIND, _request_key(request))
        try:
            return Reduction.from_content(content) if content else None
        except (KeyError, TypeError, ValueError):  # the work of another release
            return None

    def keep(self, name: str, request: Request, reduction: Reduction) -> None:
        self._write(self.arc_file(name), KIND, _request_key(request), reduction.content())

    def notes(self, topic: str) -> dict[str, Any] | None:
        return self._read(self.arc_file(topic).with_suffix(".work"), _NOTES, topic)

    def keep_notes(self, topic: str, notes: dict[str, Any]) -> None:
        self._write(self.arc_file(topic).with_suffix(".work"), _NOTES, topic, notes)
