"""The forces that an orbit needs."""

import math
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax import forces
from orbitjax.core import as_leaf
from orbitjax.core.arrays import require_kind
from orbitjax.errors import InputError, warn
from orbitjax.forces import AbstractForce, Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.packaged import packaged_file
from orbitjax.presets.arguments import as_settings, as_size, inputs_of
from orbitjax.presets.density import build_density
from orbitjax.presets.gravity import build_gravity, highest_degree
from orbitjax.presets.layer import build_layer, layer_in
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.settings.forces import ForceSettings, ManoeuvreSettings
from orbitjax.presets.spacecraft import as_spacecraft
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs

# Below each height of perigee [m], the degrees of the field and of the ocean tides.
# There are few rows, so that there are few compilations.
_DEGREES = ((600e3, 150, 50), (1000e3, 100, 50), (2000e3, 70, 30), (10_000e3, 23, 20), (math.inf, 12, 7))
_TOP_OF_THE_AIR = 2000e3
_MODEL_FORMATS = ("icgem", "ocean_tides", "space_weather", "auroral_index", "layer")


def choose_forces(
    settings: ForceSettings, inputs: Inputs, craft: Spacecraft, size: OrbitSize, estimated_degree: int = 0
) -> ForceSettings:
    """`settings` with every open choice made. The field reaches the `estimated_degree`, if its file does."""
    usual, tide_degree = next(row[1:] for row in _DEGREES if size.perigee < row[0])
    if (degree := settings.gravity.degree) is None:
        highest = highest_degree(inputs)
        degree = min(max(usual, estimated_degree), highest)
        if not estimated_degree and 2 * highest < usual:
            warn(
                f"The gravity field ends at degree {highest}, and this orbit needs about {usual}. "
                "Give a fuller one, or none to use the packaged field."
            )
    density = settings.atmosphere.model or ("msis2" if size.perigee < _TOP_OF_THE_AIR else "none")
    return settings.replace(
        gravity=settings.gravity.replace(degree=degree),
        layer=layer_in(settings.layer, inputs),
        ocean_tide_degree=tide_degree if settings.ocean_tide_degree is None else settings.ocean_tide_degree,
        atmosphere=settings.atmosphere.replace(model=density),
        ecom=settings.ecom or ("ecom2-9" if craft.family == "gnss" else "none"),
    )


def _manoeuvre(settings: ManoeuvreSettings, time: Any, mass: float) -> AbstractForce:
    delta_v: Any = settings.delta_v
    if settings.duration == 0:
        return forces.Impulse(time, delta_v, as_leaf(settings.propellant), axes=settings.axes)
    numbers = map(as_leaf, (time, settings.duration, delta_v, settings.propellant / settings.duration, mass))
    return forces.Burn(*numbers, axes=settings.axes)  # type: ignore[misc]


def _surface_forces(settings: ForceSettings, craft: Spacecraft) -> dict[str, AbstractForce]:
    shadow = {"conical": forces.ConicalShadow(), "cylindrical": forces.CylindricalShadow()}.get(
        settings.shadow
    )
    body = (craft.shape, as_leaf(craft.mass), as_leaf(craft.radiation_coefficient))
    chosen: dict[str, AbstractForce] = {}
    if settings.radiation:
        chosen["radiation"] = forces.SolarRadiation(*body, shadow)
    if settings.earth_radiation:
        chosen["earth_radiation"] = forces.EarthRadiation(*body)
    if settings.ecom and settings.ecom != "none":
        make = forces.Ecom.extended if settings.ecom.startswith("ecom2") else forces.Ecom.classic
        chosen["ecom"] = make(int(settings.ecom[-1]), shadow=shadow)
    if craft.antenna_power or craft.family == "gnss":
        chosen["antenna"] = forces.AntennaThrust(as_leaf(craft.antenna_power), as_leaf(craft.mass))
    return chosen


def build_forces(
    settings: ForceSettings,
    inputs: Inputs,
    craft: Spacecraft,
    size: OrbitSize,
    epoch: Epoch,
    duration: float,
    scale: str = "utc",
) -> Forces:
    """Those of `choose_forces`, less the user's own, for an arc from `epoch`. `scale` is of their times."""
    chosen: dict[str, AbstractForce] = {"gravity": build_gravity(settings.gravity, inputs)}
    if settings.layer:
        chosen["layer"] = build_layer(settings.layer, inputs, size)
    if settings.third_bodies:
        chosen["third_bodies"] = forces.ThirdBodies(settings.third_bodies)
    if settings.solid_tides:
        chosen["solid_tides"] = forces.SolidTides()
    if settings.ocean_tide_degree:
        path = inputs.only("ocean_tides") or packaged_file("ocean_tides")
        chosen["ocean_tides"] = forces.OceanTides.read(path, settings.ocean_tide_degree)
    if settings.pole_tides:
        chosen["pole_tides"] = forces.PoleTides()
    if settings.relativity:
        chosen["relativity"] = forces.Relativity()
    if settings.atmosphere.model and settings.atmosphere.model != "none":
        density = build_density(
            settings.atmosphere.model, settings.atmosphere, inputs, size, epoch, duration, scale
        )
        numbers = map(as_leaf, (craft.mass, craft.drag_coefficient, settings.atmosphere.wind))
        chosen["drag"] = forces.Drag(density, craft.shape, *numbers)
    chosen |= _surface_forces(settings, craft)
    chosen["empirical"] = forces.Empirical()
    for name in (*settings.manoeuvres, *settings.own):
        if name in chosen or (name in settings.manoeuvres and name in settings.own):
            raise InputError(f"two forces are named {name!r}", "Rename the manoeuvre, or your own force.")
    for name, manoeuvre in settings.manoeuvres.items():
        time = np.asarray(Epoch.parse(manoeuvre.time, scale) - epoch)
        chosen[name] = _manoeuvre(manoeuvre, time, craft.mass)
    return Forces(**chosen)


def default_forces(
    spacecraft: str | Spacecraft,
    state: ArrayLike,
    epoch: Epoch,
    duration: float,
    *,
    files: Sequence[str | os.PathLike[str]] = (),
    **choices: Any,
) -> Forces:
    """The forces that `fit` gives this satellite in this orbit.

    The degrees of the field and the tides follow from the perigee, as does whether there is drag.

    Args:
        spacecraft: A name in the catalogue, or a `Spacecraft`.
        state: GCRS position [m] and velocity [m/s] at `epoch`.
        epoch: The start of the arc.
        duration: Of the arc [s].
        files: Gravity field, ocean tides, space weather or a layer, in place of the packaged ones.
        choices: Keys of a configuration's `[forces]`, such as `gravity={"degree": 30}`. Times are UTC.

    Returns:
        The forces by name, for a `Propagator`.

    Example:
        >>> epoch, state = Epoch.parse("2024-01-01"), [12.27e6, 0, 0, 0, -1930.0, 5360.0]
        >>> default_forces("lageos1", state, epoch, 86400.0).gravity.degree
        23
    """
    require_kind(epoch, Epoch, "epoch", "an Epoch, as from Epoch.parse")
    settings = as_settings(ForceSettings, choices)
    if settings.own or settings.atmosphere.own:
        raise InputError("default_forces imports no code", "Add your own to its result, with `replace`.")
    inputs, craft, size = inputs_of(files), as_spacecraft(spacecraft, epoch), as_size(state)
    for path, kind in inputs.formats.items():
        if kind not in _MODEL_FORMATS:
            raise InputError(f"{path} is {kind}, which bears on no force", "Leave it out.")
    settings = choose_forces(settings, inputs, craft, size)
    return build_forces(settings, inputs, craft, size, epoch, duration)
