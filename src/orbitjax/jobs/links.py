"""Whether the links of a configuration suit its job."""

from orbitjax.errors import InputError
from orbitjax.jobs.config import Configuration
from orbitjax.tracking.settings.links import LinkSettings


def _check_link(link: LinkSettings, configuration: Configuration) -> None:
    name = " and ".join(link.satellites)
    if bool(configuration.simulation) == bool(link.table):
        raise InputError(
            f"the link of {name} has {'a table' if link.table else 'no table'}, "
            f"and the job is {'a' if configuration.simulation else 'no'} simulation",
            "Give links.interval in a simulation, and links.table.files otherwise.",
        )
    if not any(set(link.satellites) <= set(arc.satellites or ()) for arc in configuration.recover.arcs):
        raise InputError(
            f"no arc holds both {name}, which have a link",
            "List them under `satellites` in [[recover.arcs]].",
        )


def checked_links(configuration: Configuration) -> list[LinkSettings]:
    for link in configuration.links:
        _check_link(link, configuration)
    return configuration.links
