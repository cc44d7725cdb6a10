"""From settings to a density model, and from a fitted one to its file."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from orbitjax import atmosphere
from orbitjax.atmosphere import AbstractDensity, SpaceWeather
from orbitjax.atmosphere.corrections import KINDS
from orbitjax.atmosphere.storage import density_text, with_numbers
from orbitjax.constants import HOUR
from orbitjax.core import varying_leaves, with_fields
from orbitjax.errors import InputError
from orbitjax.forces import Forces
from orbitjax.jobs.config.density import (
    CORRECTION_KEYS,
    AtmosphereSettings,
    CorrectionSettings,
    HeatingSettings,
)
from orbitjax.jobs.inputs import Inputs
from orbitjax.jobs.models.defaults import OrbitSize
from orbitjax.time import Epoch

_JACCHIAS: dict[str, Any] = {
    "jacchia71": atmosphere.Jacchia71,
    "cira72": atmosphere.Cira72,
    "jha1b1": atmosphere.Jha1b1,
    "js84": atmosphere.Js84,
}


def weather_of(inputs: Inputs) -> SpaceWeather:
    return (
        SpaceWeather.of(inputs.read("space_weather")[0])
        if inputs.only("space_weather")
        else SpaceWeather.packaged()
    )


def _ae(inputs: Inputs) -> atmosphere.Ae:
    return atmosphere.Ae.read(*inputs.paths("auroral_index"))


def named_density(
    name: str, inputs: Inputs, size: OrbitSize, epoch: Epoch, duration: float
) -> AbstractDensity:
    """As published, for an arc from `epoch`."""
    if name == "harris-priester":
        return atmosphere.HarrisPriester()
    weather = weather_of(inputs)
    if name in _JACCHIAS:
        return _JACCHIAS[name](weather)
    if name == "cira72-ae":
        return atmosphere.Cira72.with_ae(_ae(inputs), weather)
    if name == "exponential":
        low = min(max(size.perigee, 120e3), 2000e3)
        return atmosphere.Exponential.for_arc(epoch, duration, weather, (low, low + 100e3))
    # Osculating heights miss by the Earth's flattening and its J2, and a very low orbit may decay.
    heights = (
        (size.perigee - 40e3, min(size.apogee + 60e3, 3000e3)) if 350e3 < size.perigee < 2500e3 else None
    )
    return atmosphere.Msis(weather, "00" if name == "nrlmsise00" else "2.1", heights=heights)


def _with_heating(model: AbstractDensity, settings: HeatingSettings, inputs: Inputs) -> AbstractDensity:
    if not isinstance(model, atmosphere.Jacchia71):
        raise InputError(
            f"forces.atmosphere.heating is set, but {type(model).__name__} has no law of heating",
            f"Set forces.atmosphere.model to one of {', '.join(_JACCHIAS)}.",
        )
    index: Any = model.heating.index
    if settings.index and (settings.index == "ae") != isinstance(index, atmosphere.Ae):
        index = _ae(inputs) if settings.index == "ae" else atmosphere.Kp()
    index = with_fields(index, memory=settings.index_memory or index.memory)
    given = settings.model_dump(include={"memory", "ramps"}, exclude_none=True)
    return with_fields(model, heating=dataclasses.replace(model.heating, index=index, **given))


def _correction(settings: CorrectionSettings, scale: str) -> Any:
    given = settings.model_dump(include=CORRECTION_KEYS[settings.kind], exclude_none=True)
    if settings.kind == "spline":
        given = {
            "spacing": 6 * HOUR,
            **given,
            **{key: Epoch.parse(given[key], scale) for key in ("start", "end")},
        }
    return KINDS[settings.kind](**given)


def build_density(
    name: str, settings: AtmosphereSettings, inputs: Inputs, size: OrbitSize, epoch: Epoch, duration: float
) -> AbstractDensity:
    model = named_density(name, inputs, size, epoch, duration)
    if settings.heating:
        model = _with_heating(model, settings.heating, inputs)
    if settings.file:
        model = atmosphere.load_density(settings.file, model, weather=weather_of(inputs))
    model = with_numbers(model, settings.values)
    if settings.correction:
        correction = _correction(settings.correction, inputs.configuration.arc.time_scale)
        model = atmosphere.Corrected(
            model, correction, settings.correction.acts_on, weather=weather_of(inputs)
        )
    return model


def density_file(forces: Forces, estimated: Iterable[str]) -> dict[str, str]:
    """`density.json`, if a number of the density model is among the names of the `estimated`."""
    model = getattr(forces.members.get("drag"), "density", None)
    if model is None or varying_leaves(model) or not any("drag.density." in name for name in estimated):
        return {}
    return {"density.json": density_text(model)}
