"""Gravity from the Jacobi integral along known orbits, after Khan (1967)."""

from orbitjax.geodesy.energy.differences import Differences
from orbitjax.geodesy.energy.equations import EnergyArc
from orbitjax.geodesy.energy.inertia import degree_two_harmonics, inertia_tensor
from orbitjax.geodesy.energy.solution import EnergySolution, SolvedEnergyArc, solve_energy
from orbitjax.geodesy.energy.track import orbit_from_elements, orbit_from_states

__all__ = [
    "Differences",
    "EnergyArc",
    "EnergySolution",
    "SolvedEnergyArc",
    "degree_two_harmonics",
    "inertia_tensor",
    "orbit_from_elements",
    "orbit_from_states",
    "solve_energy",
]
