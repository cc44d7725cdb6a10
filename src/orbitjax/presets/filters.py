"""The priors, process noise and Gauss-Markov processes of a Kalman filter."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import DAY, EARTH_RADIUS, GM_EARTH, KAULA_RULE, MINUTE
from orbitjax.core import Grouped, get_leaf, set_leaf, with_fields
from orbitjax.core.paths import leaf_of, root_of
from orbitjax.errors import InputError, listed
from orbitjax.estimation import Parameter
from orbitjax.estimation.filters import FilterState, GaussMarkov, ProcessNoise
from orbitjax.estimation.parameters import Layout
from orbitjax.forces.catalogue import Spacecraft
from orbitjax.measurements import Observations, Position
from orbitjax.presets.arguments import as_size
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.settings.filter import FilterSettings
from orbitjax.presets.spacecraft import as_spacecraft
from orbitjax.propagation import Propagator

# White acceleration [m/s/sqrt(s)] for what the full models miss: on a dense sphere, and on anything else.
_QUIET, _USUAL = 1e-8, 1e-6
_LEAST_FIX_SIGMA = 0.5  # m; tells a receiver's fixes from a precise orbit
FIX_CORRELATION_TIME = 10 * MINUTE
WIDE_PRIOR = {"position_sigma": 1e5, "velocity_sigma": 10.0}  # for a first guess that may be far off


def require_known(key: str, given: Any, known: list[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise InputError(
            f"filter.{key} names {unknown[0]}, which is not there", f"Choose from {listed(known)}."
        )


def simplified(propagator: Propagator, settings: FilterSettings) -> Propagator:
    """With only the forces, and the degrees of the field, that the filter is to know."""
    forces = propagator.forces
    if settings.forces is not None:
        require_known("forces", settings.forces, list(forces.members))
        forces = forces.replace(
            **{name: None for name in forces.members if name not in {"gravity", *settings.forces}}
        )
    if settings.gravity_degree is not None:
        if settings.gravity_degree > forces.gravity.degree:
            raise InputError(
                f"filter.gravity_degree is above the field's {forces.gravity.degree}",
                "Lower it, or raise forces.gravity.degree.",
            )
        kept, gravity = slice(settings.gravity_degree + 1), with_fields(forces.gravity, variation=None)
        for name in "cs":
            gravity = set_leaf(gravity, name, np.asarray(get_leaf(gravity, name))[..., kept, kept])
        forces = forces.replace(gravity=gravity)
    return with_fields(propagator, forces=forces)


def is_transient(path: str, model: dict[str, Any], by_pass: bool, epoch_clocks: bool) -> bool:
    """Whether its groups are never seen again, so that a saved state need not keep them."""
    passing = by_pass or path.endswith(".ambiguity") or (epoch_clocks and path.endswith(".receiver_clock"))
    return passing and isinstance(get_leaf(model, leaf_of(path), unwrap=False), Grouped)


def with_state_sigmas(settings: FilterSettings, errors: tuple[float, float] = (0.0, 0.0)) -> FilterSettings:
    """The a priori sigmas cover the `errors` by which a simulation spoils position and velocity."""
    position = settings.position_sigma or max(1e3, errors[0])
    return settings.replace(
        position_sigma=position, velocity_sigma=settings.velocity_sigma or max(position / 1e3, errors[1])
    )


def state_prior(settings: FilterSettings) -> Parameter:
    return Parameter("state", np.repeat(np.array([settings.position_sigma, settings.velocity_sigma]), 3))


def fix_offsets(
    observations: list[Observations], parameters: list[Parameter], saved: FilterState | None, real: bool
) -> dict[str, float]:
    """A sigma by path. The error of a receiver's fixes lasts until other satellites come into view."""
    sigmas = {}
    for fixes in observations:
        path, sigma = f"{fixes.name}.offset", float(np.median(fixes.sigma))
        if not isinstance(fixes.model, Position) or any(leaf_of(given.path) == path for given in parameters):
            continue
        if saved and f"{path}[0]" in saved.lasting:
            sigmas[path] = saved.lasting[f"{path}[0]"].sigma
        elif not saved and real and len(fixes) > 1 and sigma >= _LEAST_FIX_SIGMA:
            sigmas |= {path: sigma} if np.median(np.diff(fixes.epochs - fixes.epochs[0])) <= MINUTE else {}
    return sigmas


def correlation_times(
    parameters: list[Parameter], craft: Spacecraft, piecewise: Collection[str]
) -> dict[str, float]:
    """A day for drag and, except on a sphere, empirical accelerations. The `piecewise` paths stay so."""
    return {
        parameter.path: DAY
        for parameter in parameters
        if parameter.path == "drag.coefficient"
        or (root_of(parameter.path) == "empirical" and craft.family != "sphere")
        if parameter.sigma is not None
        and parameter.path not in piecewise
        and not isinstance(parameter, GaussMarkov)
    }


def with_processes(
    model: dict[str, Any], parameters: list[Parameter], times: Mapping[str, float], truth: Mapping[str, float]
) -> tuple[dict[str, Any], list[Parameter], dict[str, float]]:
    """With each parameter that has a correlation time made a Gauss-Markov process."""
    before, parameters, truth = model, list(parameters), dict(truth)
    for i, given in enumerate(parameters):
        if not (time := times.get(given.path, times.get(leaf_of(given.path)))):
            continue
        parameters[i] = GaussMarkov(
            given.path,
            given.sigma,
            rows=given.rows,
            mask=given.mask,
            local=given.local,
            consider=given.consider,
            correlation_time=time,
        )
        if hasattr(node := get_leaf(before, leaf_of(given.path), unwrap=False), "edges"):
            # The process takes the place of the pieces, and ends as the last of them.
            model = set_leaf(model, leaf_of(given.path), np.asarray(node.values)[0], unwrap=False)
            new, old = (Layout([given.path], tree).names for tree in (model, before))
            truth |= {a: truth[b] for a, b in zip(new, old[-len(new) :], strict=True) if b in truth}
    return model, parameters, truth


def omission_noise(degree: int, radius: float) -> float:
    """White acceleration [m/s/sqrt(s)] that stands for the field beyond `degree`, by Kaula's rule.

    Each degree n stays correlated for the time in which the satellite moves by 1/n of a radian.
    """
    n = np.arange(max(degree, 1) + 1, degree + 1000)
    sizes = (
        GM_EARTH / radius**2 * (EARTH_RADIUS / radius) ** n * (n + 1) * np.sqrt(2 * n + 1) * KAULA_RULE / n**2
    )
    return math.sqrt((2 * sizes**2 / n).sum() * math.sqrt(radius**3 / GM_EARTH))


def velocity_noise(size: OrbitSize, degree: int | None, quiet: bool) -> float:
    """[m/s/sqrt(s)] for a field cut at `degree`, or with None a whole one; `quiet` for a dense sphere."""
    omitted = 0.0 if degree is None else omission_noise(degree, EARTH_RADIUS + max(size.perigee, 100e3))
    return float(f"{math.hypot(_QUIET if quiet else _USUAL, omitted):.2g}")


def default_process_noise(
    propagator: Propagator, state: ArrayLike, spacecraft: str | Spacecraft
) -> ProcessNoise:
    """The random walk of the velocity with which `filter_orbit` covers what the forces miss.

    Args:
        propagator: With the forces of `default_forces`. The lower its field's degree, the more noise.
        state: GCRS position [m] and velocity [m/s].
        spacecraft: A name in the catalogue, or a `Spacecraft`.

    Returns:
        The `process_noise` of `kalman_filter`.

    Example:
        >>> noise = default_process_noise(propagator, state, "lageos1")
    """
    quiet = as_spacecraft(spacecraft, propagator.epoch).family == "sphere"
    return ProcessNoise(velocity_noise(as_size(state), propagator.forces.gravity.degree, quiet), 0.0)
