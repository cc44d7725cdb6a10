"""CCSDS Orbit Parameter Messages, versions 1 to 3, in KVN and XML."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orbitjax.formats import ccsds
from orbitjax.formats.ccsds import Block, Tree
from orbitjax.formats.dates import epoch_span
from orbitjax.formats.text import Floats, Source, open_as
from orbitjax.formats.writing import finite_array, plain_text
from orbitjax.time import Epoch

# Attribute: keyword and unit, in the standard's order.
_SPACECRAFT = {
    "mass": ("MASS", "kg"),
    "radiation_area": ("SOLAR_RAD_AREA", "m**2"),
    "radiation_coefficient": ("SOLAR_RAD_COEFF", ""),
    "drag_area": ("DRAG_AREA", "m**2"),
    "drag_coefficient": ("DRAG_COEFF", ""),
}
_DELTA_V_KEYS = ("MAN_DV_1", "MAN_DV_2", "MAN_DV_3")


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """A burn from `ignition` for `duration` [s]; `delta_v` [m/s] is along the axes of `frame`."""

    ignition: Epoch
    duration: float
    mass_change: float  # kg, negative
    frame: str
    delta_v: Floats


@dataclass(frozen=True, eq=False)
class Opm:
    """One state. What the file leaves out is None; its Keplerian elements repeat the state and are not read.

    Attributes:
        centre, frame, covariance_frame: As the file names them, in capitals.
        frame_epoch: Of a frame of date that is frozen.
        time_scale: In which the file was written, as `Epoch` names it.
        state, covariance: [6] and [6, 6], in m and m/s.
        mass, radiation_area, drag_area: [kg] and [m^2].
        user_defined: The USER_DEFINED keywords, without that prefix.
    """

    path: Path
    object_name: str
    object_id: str
    centre: str
    frame: str
    frame_epoch: Epoch | None
    time_scale: str
    epoch: Epoch
    state: Floats
    covariance: Floats | None
    covariance_frame: str | None
    manoeuvres: tuple[Manoeuvre, ...]
    user_defined: dict[str, str]
    version: str
    comments: tuple[str, ...]
    mass: float | None = None
    radiation_area: float | None = None
    radiation_coefficient: float | None = None
    drag_area: float | None = None
    drag_coefficient: float | None = None

    def describe(self) -> dict[str, Any]:
        return {
            "records": 1,
            **epoch_span(self.epoch),
            "version": self.version,
            "satellites": [self.object_name],
            "centre": self.centre,
            "frame": self.frame,
            "time_scale": self.time_scale,
            "covariances": int(self.covariance is not None),
            "manoeuvres": len(self.manoeuvres),
            "unusable": [why] if (why := ccsds.why_not_geocentric(self.centre)) else [],
        }


def recognises(head: str) -> bool:
    return ccsds.is_message(head, "OPM")


def _manoeuvre(block: Block, scale: str) -> Manoeuvre:
    return Manoeuvre(
        ignition=block.epoch("MAN_EPOCH_IGNITION", scale),
        duration=block.number("MAN_DURATION", "s"),
        mass_change=block.number("MAN_DELTA_MASS", "kg"),
        frame=block.word("MAN_REF_FRAME").upper(),
        delta_v=np.array([block.number(key, "km/s") for key in _DELTA_V_KEYS]),
    )


def read_opm(path: Source) -> Opm:
    """A CCSDS Orbit Parameter Message, in KVN or XML."""
    text = open_as(path, recognises, "a CCSDS orbit parameter message (OPM)")
    entries, comments = ccsds.read_entries(text)
    main = Block(text, 1)
    burns: list[Block] = []
    for entry in entries:
        if not entry.key and main.entries:
            raise ccsds.not_an_entry(text, entry)
        is_burn = entry.key.startswith("MAN_")
        if entry.key == "MAN_EPOCH_IGNITION" or (is_burn and not burns):
            burns.append(Block(text, entry.line))
        if entry.key:
            (burns[-1] if is_burn else main).add(entry)
    scale, frame = main.time_scale(), main.word("REF_FRAME").upper()
    state = main.state()
    text.check_last_row([main.entry(key).line for key in ccsds.STATE_KEYS[3:]])
    prefix = "USER_DEFINED_"
    return Opm(
        path=text.path,
        object_name=main.word("OBJECT_NAME", ""),
        object_id=main.word("OBJECT_ID", ""),
        centre=main.word("CENTER_NAME").upper(),
        frame=frame,
        frame_epoch=main.optional_epoch("REF_FRAME_EPOCH", scale),
        time_scale=scale,
        epoch=main.epoch("EPOCH", scale),
        state=state,
        covariance=main.covariance() if main.has_covariance() else None,
        covariance_frame=main.word("COV_REF_FRAME", frame).upper() if main.has_covariance() else None,
        manoeuvres=tuple(_manoeuvre(block, scale) for block in burns),
        user_defined={
            key.removeprefix(prefix): main.word(key) for key in main.entries if key.startswith(prefix)
        },
        version=main.word("CCSDS_OPM_VERS", ""),
        comments=comments,
        **{name: main.number(key, unit) for name, (key, unit) in _SPACECRAFT.items() if key in main.entries},
    )


def _decimal(value: float, name: str) -> str:
    return f"{finite_array(value, (), name): .15e}"


def _manoeuvre_tree(burn: Manoeuvre, time_scale: str) -> Tree:
    return [
        ("MAN_EPOCH_IGNITION", burn.ignition.iso(time_scale, 9)),
        ("MAN_DURATION", _decimal(burn.duration, "duration")),
        ("MAN_DELTA_MASS", _decimal(burn.mass_change, "mass_change")),
        ("MAN_REF_FRAME", plain_text(burn.frame)),
        *zip(_DELTA_V_KEYS, ccsds.kilometres(finite_array(burn.delta_v, (3,), "delta_v")), strict=True),
    ]


def write_opm(
    epoch: Epoch,
    state: ArrayLike,
    *,
    object_name: str,
    object_id: str,
    frame: str = "GCRF",
    time_scale: str = "utc",
    comments: Iterable[str] = (),
    covariance: ArrayLike | None = None,
    covariance_frame: str | None = None,
    mass: float | None = None,
    radiation_area: float | None = None,
    radiation_coefficient: float | None = None,
    drag_area: float | None = None,
    drag_coefficient: float | None = None,
    manoeuvres: Iterable[Manoeuvre] = (),
    centre: str = "EARTH",
    xml: bool = False,
) -> str:
    """The text of one state, with epochs converted to `time_scale`. Units are those of `Opm`."""
    meta = ccsds.metadata(object_name, object_id, centre, frame, time_scale)
    finite_array(epoch.seconds, (), "the epoch")
    data = [("stateVector", ccsds.state_vector(epoch.iso(time_scale, 9), finite_array(state, (6,), "state")))]
    values = zip(
        _SPACECRAFT.items(),
        (mass, radiation_area, radiation_coefficient, drag_area, drag_coefficient),
        strict=True,
    )
    if spacecraft := [
        (key, _decimal(value, name)) for (name, (key, _)), value in values if value is not None
    ]:
        data.append(("spacecraftParameters", spacecraft))
    if covariance is not None:
        axes = ("COV_REF_FRAME", plain_text(covariance_frame or frame))
        data.append(("covarianceMatrix", [axes, *ccsds.covariance_entries(covariance)]))
    data += [("maneuverParameters", _manoeuvre_tree(burn, time_scale)) for burn in manoeuvres]
    return ccsds.write_message("OPM", comments, [(meta, data)], xml)
