"""The file of a density model that was estimated."""

from collections.abc import Iterable

from orbitjax.atmosphere.storage import density_text
from orbitjax.core import varying_leaves
from orbitjax.forces import Forces


def density_file(forces: Forces, estimated: Iterable[str]) -> dict[str, str]:
    """`density.json`, if a number of the density model is among the names of the `estimated`."""
    model = getattr(forces.members.get("drag"), "density", None)
    if model is None or varying_leaves(model) or not any("drag.density." in name for name in estimated):
        return {}
    return {"density.json": density_text(model)}
