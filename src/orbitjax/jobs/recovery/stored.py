"""The models that stored normal equations refer to."""

from orbitjax.errors import InputError
from orbitjax.estimation import (
    NormalEquations,
)
from orbitjax.estimation.arcs.background import force_background, station_background
from orbitjax.forces import Forces
from orbitjax.geodesy.network import estimated_stations
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.output.gravity import harmonic_degree
from orbitjax.presets.gravity import build_gravity, highest_degree, with_field_degree
from orbitjax.presets.layer import build_layer
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.settings.layer import LayerSettings

_ANY_ORBIT = OrbitSize(700e3, 700e3, 5926.0)  # for the quadrature of a layer that no orbit will feel


def stored_forces(inputs: Inputs, equations: NormalEquations) -> Forces:
    """The models that stored equations refer to, where no arc brings them."""
    settings = inputs.configuration.forces
    named = [harmonic_degree(name) or 0 for name in equations.names]
    gravity = settings.gravity.replace(degree=settings.gravity.degree or highest_degree(inputs))
    forces = Forces(gravity=build_gravity(gravity, inputs))
    forces = with_field_degree(forces, max(forces.gravity.degree, *named, 0))
    if settings.layer or "layer" in equations.background:
        forces = forces.replace(layer=build_layer(settings.layer or LayerSettings(), inputs, _ANY_ORBIT))
    codes = estimated_stations(equations.names)
    given = force_background(forces.members.items()) | station_background(codes, inputs.stations)
    for key in [*given.keys() & equations.background.keys(), *(f"station {code}" for code in codes)]:
        if given.get(key) != equations.background.get(key):
            raise InputError(
                f"the normal equations were made with {key} {equations.background.get(key)}, "
                f"and this run has {given.get(key, 'none')}",
                "Give the gravity field, stations and [forces.layer] that they were made with.",
            )
    return forces
