"""The configuration: its tables, and how it is read and written."""

from orbitjax.jobs.config.configuration import Configuration

__all__ = ["Configuration"]
