"""From settings to forces and a propagator."""

import importlib
import importlib.util
import sys
from pathlib import Path
from typing import Any

import numpy as np

from orbitjax import forces, formats
from orbitjax.core import as_leaf
from orbitjax.errors import InputError, warn
from orbitjax.forces import AbstractForce, Forces
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.jobs.config import Configuration
from orbitjax.jobs.config.forces import ForceSettings, GravitySettings, ManoeuvreSettings, OwnForce
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.defaults import OrbitSize
from orbitjax.jobs.models.density import build_density
from orbitjax.packaged import packaged_file
from orbitjax.propagation import Propagator
from orbitjax.time import Epoch

_C20_BETWEEN_SYSTEMS = -4.841673e-4  # published tide-free values lie above this, zero-tide ones below


def gravity_file(inputs: Inputs) -> Path:
    return inputs.only("icgem") or packaged_file("gravity")


def build_gravity(settings: GravitySettings, inputs: Inputs) -> forces.Geopotential:
    model = formats.read_icgem(gravity_file(inputs), settings.degree)
    system = settings.tide_system or model.tide_system
    if system == "unknown":
        system = "zero_tide" if model.degree >= 2 and model.c[2, 0] < _C20_BETWEEN_SYSTEMS else "tide_free"
        warn(
            f"{model.name} states no tide system; its C20 looks {system}. "
            "Set forces.gravity.tide_system if it is not."
        )
    return forces.Geopotential.of(model, time_variable=settings.time_variable, tide_system=system)


def _manoeuvre(settings: ManoeuvreSettings, time: Any, mass: float) -> AbstractForce:
    delta_v: Any = settings.delta_v
    if settings.duration == 0:
        return forces.Impulse(time, delta_v, as_leaf(settings.propellant), axes=settings.axes)
    numbers = map(as_leaf, (time, settings.duration, delta_v, settings.propellant / settings.duration, mass))
    return forces.Burn(*numbers, axes=settings.axes)  # type: ignore[misc]


def _own_force(name: str, settings: OwnForce, allow_code: bool) -> AbstractForce:
    if not allow_code:
        raise InputError(
            f"forces.own.{name} would run the code of {settings.code}", "If you trust it, add --allow-code."
        )
    source, _, class_name = settings.code.rpartition(":")
    try:
        if source.endswith(".py"):
            spec = importlib.util.spec_from_file_location(f"_orbitjax_own_{Path(source).stem}", source)
            assert spec is not None and spec.loader is not None
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
        else:
            module = importlib.import_module(source)
        return getattr(module, class_name)(**settings.arguments)
    except (ImportError, OSError, AttributeError, TypeError, ValueError, SyntaxError) as error:
        raise InputError(
            f"forces.own.{name} cannot be made from {settings.code}: {error}",
            'Give its code as "module:Class" or "file.py:Class", and the arguments that the class takes.',
        ) from None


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
    inputs: Inputs, craft: Spacecraft, size: OrbitSize, epoch: Epoch, duration: float, allow_code: bool
) -> Forces:
    """The forces of settings whose open choices have been filled, for an arc from `epoch`."""
    settings, scale = inputs.configuration.forces, inputs.configuration.arc.time_scale
    chosen: dict[str, AbstractForce] = {"gravity": build_gravity(settings.gravity, inputs)}
    if settings.layer:
        from orbitjax.jobs.models.layer import build_layer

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
        density = build_density(settings.atmosphere.model, settings.atmosphere, inputs, size, epoch, duration)
        numbers = map(as_leaf, (craft.mass, craft.drag_coefficient, settings.atmosphere.wind))
        chosen["drag"] = forces.Drag(density, craft.shape, *numbers)
    chosen |= _surface_forces(settings, craft)
    chosen["empirical"] = forces.Empirical()
    for name in (*settings.manoeuvres, *settings.own):
        if name in chosen or (name in settings.manoeuvres and name in settings.own):
            raise InputError(f"two forces are named {name!r}", "Rename the manoeuvre, or your own force.")
    for name, one in settings.manoeuvres.items():
        chosen[name] = _manoeuvre(one, np.asarray(Epoch.parse(one.time, scale) - epoch), craft.mass)
    return Forces(**chosen, **{name: _own_force(name, own, allow_code) for name, own in settings.own.items()})


def _solver(configuration: Configuration) -> Any:
    name = configuration.propagation.solver
    if name == "GaussJackson":
        return None
    import diffrax

    solver = getattr(diffrax, name, None)
    if not (
        isinstance(solver, type)
        and issubclass(solver, diffrax.AbstractERK)
        and not name.startswith("Abstract")
    ):
        raise InputError(
            f"propagation.solver is {name!r}", "Use GaussJackson, or an explicit solver such as Dopri8."
        )
    return solver()


def build_propagator(model: Forces, inputs: Inputs, epoch: Epoch, duration: float) -> Propagator:
    return Propagator(
        model,
        epoch,
        duration,
        inputs.configuration.propagation.tolerance,
        orientation=inputs.orientation,
        ephemeris=inputs.ephemeris,
        solver=_solver(inputs.configuration),
    )
