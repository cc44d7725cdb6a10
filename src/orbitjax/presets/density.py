"""From settings to a density model."""

import dataclasses
from typing import Any

from orbitjax import atmosphere
from orbitjax.atmosphere import AbstractDensity, SpaceWeather
from orbitjax.atmosphere.corrections import KINDS
from orbitjax.atmosphere.storage import with_numbers
from orbitjax.constants import HOUR
from orbitjax.core import with_fields
from orbitjax.errors import InputError
from orbitjax.presets.orbit import OrbitSize
from orbitjax.presets.settings.density import (
    CORRECTION_KEYS,
    AtmosphereSettings,
    CorrectionSettings,
    HeatingSettings,
)
from orbitjax.time import Epoch
from orbitjax.tracking.inputs import Inputs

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
    name: str,
    settings: AtmosphereSettings,
    inputs: Inputs,
    size: OrbitSize,
    epoch: Epoch,
    duration: float,
    scale: str = "utc",
) -> AbstractDensity:
    """The model of that `name`, with what `settings` change in it. `scale` is that of their times."""
    model = named_density(name, inputs, size, epoch, duration)
    if settings.heating:
        model = _with_heating(model, settings.heating, inputs)
    if settings.file:
        model = atmosphere.load_density(settings.file, model, weather=weather_of(inputs))
    model = with_numbers(model, settings.values)
    if settings.correction:
        correction = _correction(settings.correction, scale)
        model = atmosphere.Corrected(
            model, correction, settings.correction.acts_on, weather=weather_of(inputs)
        )
    return model
