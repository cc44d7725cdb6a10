"""Which satellite a job is about, and what is known of it."""

import dataclasses
from collections.abc import Sequence

from orbitjax.core import as_leaf
from orbitjax.errors import FormatError, InputError, listed
from orbitjax.forces.catalogue import Spacecraft, find_spacecraft
from orbitjax.forces.shapes import Sphere
from orbitjax.geodesy import OrbitFile, Segment, satellites_in, segments_of
from orbitjax.jobs.config.satellite import SpacecraftSettings
from orbitjax.time import Epoch

_TYPICAL_MASS = 500.0  # kg
_TYPICAL_AREA_TO_MASS = 0.01  # m^2/kg


def identity(name: str) -> str:
    """The same text for every name of one satellite. A navigation satellite goes by its id."""
    known = (
        find_spacecraft(name)
        if not (len(name) == 3 and name[0].upper() in "GRECJIS" and name[1:].isdigit())
        else None
    )
    return known.name if known else "".join(filter(str.isalnum, name)).lower()


def the_satellite(name: str | None, found: Sequence[str]) -> str:
    """`name`, or else the only satellite among those `found` in the files."""
    distinct = list({identity(one): one for one in found}.values())
    if name is None and len(distinct) > 1:
        raise InputError(
            f"the files hold {len(distinct)} satellites: {listed(distinct)}", "Choose one with --satellite."
        )
    return name or next(iter(distinct), "unnamed")


def is_wanted(name: str, satellite: str, found: Sequence[str]) -> bool:
    """Whether data labelled `name` belong to `satellite`.

    Where the files hold one satellite only, and the two names are not both known to the catalogue or alike
    in kind, `satellite` just says what it is.
    """
    if identity(name) == identity(satellite):
        return True
    known = [find_spacecraft(one) for one in (name, satellite)]
    type_of_navigation = known[1] is not None and known[1].family == "gnss" and known[1].sp3_id is None
    return len(set(map(identity, found))) == 1 and (None in known or type_of_navigation)


def orbit_in(
    file: OrbitFile, satellite: str, required: bool = True, others: Sequence[str] = ()
) -> list[Segment]:
    """`others` are the satellites of the files beside it."""
    names = satellites_in(file)
    wanted = [name for name in names if is_wanted(name, satellite, [*names, *others])]
    if required and not wanted:
        raise FormatError(
            file.path, None, f"it holds {listed(names)}, not {satellite}", "Give that satellite's orbit."
        )
    return [segment for name in wanted for segment in segments_of(file, name)]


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
