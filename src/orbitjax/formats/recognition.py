"""Recognition of a file's format by its content."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orbitjax.errors import FormatError
from orbitjax.formats import (
    auroral_index,
    blq,
    cpf,
    crd,
    eop,
    gdr,
    geoid,
    icgem,
    layer,
    leap_seconds,
    ocean_tides,
    oem,
    omm,
    opm,
    post_seismic,
    rinex_navigation,
    rinex_observations,
    sinex,
    sp3,
    space_weather,
    spk,
    station_list,
    tdm,
    tle,
    tracking_table,
    yuma,
)
from orbitjax.formats.archive import archive_kind, describe_archive
from orbitjax.formats.binary import Binary, read_binary
from orbitjax.formats.compression import read_bytes
from orbitjax.formats.text import Text, decoded


@dataclass(frozen=True)
class Format:
    """`recognises` sees a `Binary` or the start of a text; what `read` gives has `path` and `describe()`."""

    name: str
    recognises: Callable[[Any], bool]
    read: Callable[[Any], Any]


_BINARY_FORMATS = (
    Format("layer", layer.recognises, layer.read_layer),
    Format("gdr", gdr.recognises, gdr.read_gdr),
    Format("geoid", geoid.recognises, geoid.read_geoid),
)
# The first match counts, so formats with a signature come before those known only by their rows.
FORMATS = (
    Format("sp3", sp3.recognises, sp3.read_sp3),
    Format("layer", layer.recognises_text, layer.read_layer),
    Format("sinex", sinex.recognises, sinex.read_sinex),
    Format("post_seismic", post_seismic.recognises, post_seismic.read_post_seismic),
    Format("oem", oem.recognises, oem.read_oem),
    Format("opm", opm.recognises, opm.read_opm),
    Format("tdm", tdm.recognises, tdm.read_tdm),
    Format("rinex", rinex_observations.recognises, rinex_observations.read_rinex_observations),
    Format("rinex", rinex_navigation.recognises, rinex_navigation.read_rinex_navigation),
    Format("yuma", yuma.recognises, yuma.read_yuma),
    Format("space_weather", space_weather.recognises, space_weather.read_space_weather),
    Format("crd", crd.recognises, crd.read_crd),
    Format("cpf", cpf.recognises, cpf.read_cpf),
    Format("geoid", geoid.recognises_text, geoid.read_geoid),
    Format("icgem", icgem.recognises, icgem.read_icgem),
    Format("ocean_tides", ocean_tides.recognises, ocean_tides.read_ocean_tides),
    Format("leap_seconds", leap_seconds.recognises, leap_seconds.read_leap_seconds),
    Format("eop", eop.recognises, eop.read_eop),
    Format("blq", blq.recognises, blq.read_blq),
    Format("spk", spk.recognises, spk.read_spk),
    Format("omm", omm.recognises, omm.read_omm),
    Format("tle", tle.recognises, tle.read_tle),
    Format("auroral_index", auroral_index.recognises, auroral_index.read_auroral_index),
    Format("table", tracking_table.recognises, tracking_table.read_table),
    Format("stations", station_list.recognises, station_list.read_station_list),
)


def _identify(path: str | os.PathLike[str]) -> tuple[Format, Text | Binary]:
    if kind := archive_kind(path):
        remedy = (
            "Give normal equations to `orbitjax recover`, and a filter state to `orbitjax filter --resume`."
        )
        raise FormatError(path, None, f"it holds {kind}, which this job cannot use", remedy)
    start = read_bytes(path, 8).decode("latin-1")
    if spk.recognises(start):  # too large to read whole
        text = Text(Path(path), start)
    else:
        file = read_binary(path)
        for candidate in _BINARY_FORMATS:
            if candidate.recognises(file):
                return candidate, file
        text = decoded(file.data, file.path)
    for candidate in FORMATS:
        if candidate.recognises(text.head):
            return candidate, text
    if ".toml" in Path(path).name.lower():
        remedy = "Name it by itself, not by its folder, and let its name end in .toml."
        raise FormatError(path, None, "this looks like a configuration, not like data", remedy)
    remedy = "If it is a table, describe its columns under [[tables]]. The manual lists the formats."
    raise text.not_a("a format that orbitjax reads", remedy)


def recognise(path: str | os.PathLike[str]) -> str:
    """The name of a file's format, such as "sp3"."""
    return _identify(path)[0].name


def read(path: str | os.PathLike[str]) -> Any:
    """A file of any format, as that format's dataclass."""
    found, text = _identify(path)
    return found.read(text)


def describe(path: str | os.PathLike[str]) -> dict[str, Any]:
    """A summary fit for JSON: `format`, `records`, `start` and `end` in UTC where it has epochs, and more."""
    if archive_kind(path):
        return describe_archive(path)
    found, text = _identify(path)
    return {"format": found.name, **found.read(text).describe()}
