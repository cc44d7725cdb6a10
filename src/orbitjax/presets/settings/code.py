"""The settings that name a user's own code."""

from typing import Any

from orbitjax.tracking.settings.section import Section


class CodeSettings(Section):
    code: str
    """A class or a function, as "module:Name" or "file.py:Name". It is imported only with `--allow-code`."""
    arguments: dict[str, Any] = {}
    """Given to it, by keyword."""
