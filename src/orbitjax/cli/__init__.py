"""The `orbitjax` command: arguments, progress and exit codes."""

from orbitjax.cli.app import main

__all__ = ["main"]
