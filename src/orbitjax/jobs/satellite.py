"""What is known of a job's satellite."""

import dataclasses

from orbitjax.core import as_leaf
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.forces.shapes import Sphere
from orbitjax.jobs.config.satellite import SpacecraftSettings
from orbitjax.time import Epoch

_TYPICAL_MASS = 500.0  # kg
_TYPICAL_AREA_TO_MASS = 0.01  # m^2/kg


def spacecraft_for(name: str, settings: SpacecraftSettings, epoch: Epoch) -> Spacecraft:
    """The catalogue's entry with the settings laid over it, or a sphere with its assumptions stated."""
    craft = find_spacecraft(name, epoch)
    changes = settings.model_dump(exclude={"name"}, exclude_none=True)
    if craft is None:
        mass = settings.mass or _TYPICAL_MASS
        area = settings.area or mass * _TYPICAL_AREA_TO_MASS
        guessed = settings.mass is None or settings.area is None
        notes = [f"{name} is not in the catalogue, and is taken for a sphere of {mass:g} kg and {area:g} m²."]
        notes += ["That is a guess; set spacecraft.mass and spacecraft.area."] * guessed
        craft = Spacecraft(
            name=name,
            title=name,
            family="leo",
            mass=mass,
            shape=Sphere(as_leaf(area)),
            area=area,
            radiation_coefficient=1.3,
            radiation_sigma=10.0 if guessed else 0.5,
            source="",
            assumptions=(" ".join(notes),),
        )
    elif settings.area is not None:
        changes["shape"] = Sphere(as_leaf(settings.area))
        if craft.family != "sphere":  # its coefficients were scales of a panel model
            changes = {
                "radiation_coefficient": 1.3,
                "radiation_sigma": 0.5,
                "drag_coefficient": 2.2,
                **changes,
            }
    return dataclasses.replace(craft, **changes)
