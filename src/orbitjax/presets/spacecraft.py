"""What is known of a satellite, and what is assumed where nothing is."""

import dataclasses

from orbitjax import formats
from orbitjax.core import as_leaf
from orbitjax.core.arrays import require_kind
from orbitjax.errors import InputError
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.forces.shapes import Sphere
from orbitjax.presets.arguments import as_settings
from orbitjax.presets.settings.satellite import SpacecraftSettings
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


def with_opm_values(settings: SpacecraftSettings, opm: formats.Opm) -> SpacecraftSettings:
    """With its open keys filled by what the OPM says of the satellite."""
    area, stated = opm.drag_area or opm.radiation_area, {"mass": opm.mass or None}
    if area and settings.area is None:  # the sphere has one area, so C_R takes the ratio of the two
        reflection = (
            opm.radiation_coefficient and opm.radiation_coefficient * (opm.radiation_area or area) / area
        )
        stated |= {
            "area": area,
            "drag_coefficient": opm.drag_coefficient,
            "radiation_coefficient": reflection,
        }
    return settings.replace(**{key: value for key, value in stated.items() if getattr(settings, key) is None})


def as_spacecraft(spacecraft: str | Spacecraft, epoch: Epoch) -> Spacecraft:
    require_kind(spacecraft, str | Spacecraft, "spacecraft", "a name in the catalogue, or a Spacecraft")
    craft = find_spacecraft(spacecraft, epoch) if isinstance(spacecraft, str) else spacecraft
    if craft is None:
        raise InputError(
            f"{spacecraft} is not in the catalogue",
            "Choose among catalogue_names(), or describe it with presets.default_spacecraft.",
        )
    return craft


def default_spacecraft(name: str, epoch: Epoch, **values: float) -> Spacecraft:
    """The body that `fit` gives a satellite: the catalogue's, or else a sphere.

    Args:
        name: Any name, or an SP3 id.
        epoch: When; a navigation satellite's id passes from one vehicle to another.
        values: Keys of a configuration's `[spacecraft]`, such as `mass` [kg] and `area` [m^2].

    Returns:
        The spacecraft, whose `assumptions` state what was guessed.

    Example:
        >>> default_spacecraft("probe", Epoch.parse("2024-01-01"), mass=4.0, area=0.03).mass
        4.0
    """
    return spacecraft_for(name, as_settings(SpacecraftSettings, values), epoch)
