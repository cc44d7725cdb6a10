"""What keyboards, terminals and spreadsheets do to a table, beyond its encoding."""

import re
import unicodedata

import numpy as np
import pytest
from formats.format_samples import SAMPLES

from orbitjax.formats import read, spreadsheet

STATIONS = "name,latitude,longitude,height\nZürich,45,-90,1500\n"


@pytest.mark.parametrize(
    "text",
    [
        unicodedata.normalize("NFD", STATIONS),
        STATIONS.replace("45,", "４５，"),
        STATIONS.replace("Zürich", "\x1b[32mZürich\x1b[0m"),
        f"```csv\n{STATIONS}```\n",
        STATIONS.replace("height\n", "height\n-,(deg),°,[km]\n").replace("1500", "1.5"),
        STATIONS.replace("height\n", "height\n,-,-,-\n"),
        STATIONS + "ZÜRICH,45,-90,1500\n",
    ],
    ids=[
        "accent apart",
        "full width",
        "colour",
        "fenced",
        "row of units",
        "no units",
        "repeated in capitals",
    ],
)
def test_a_station_is_the_same(saved, text):
    stations = read(saved(text))
    assert stations.names == ("Zürich",)
    np.testing.assert_allclose(stations.geodetic, [[-np.pi / 2, np.pi / 4, 1500]], rtol=1e-15)


def test_a_row_of_units_gives_the_time_scale_too_and_may_be_repeated(saved):
    part = "time;station;range;range sigma\nGPS;;km;m\n2024-01-01 00:00:18;A;1234,5;2\n"
    table = read(saved(2 * part))
    assert (table.epochs.iso(digits=0)[1], table.values[1], table.sigmas[1]) == (
        "2024-01-01T00:00:00",
        1234500,
        2,
    )


@pytest.mark.parametrize("title", ["range [m]", "range_m"])
def test_a_row_of_units_cannot_overrule_a_title(refused, title):
    refused(f"time,station,{title}\n,,km\n2024-01-01 00:00,A,2\n", "'km' where a number belongs", at=",,km")


def test_cells_are_limited_and_blank_rows_do_not_count(saved, refused, monkeypatch):
    monkeypatch.setattr(spreadsheet, "_MAX_CELLS", 8)
    assert read(saved(STATIONS + ",,,\n" * 5)).names == ("Zürich",)
    refused(STATIONS + "B,1,2,3\n", "limit of 8 cells")


def test_space_weather_that_a_german_spreadsheet_has_saved(saved):
    text = SAMPLES["space_weather CSV"].replace("100.0", "100.5").replace(",", ";").replace(".", ",")
    records = read(saved("Export\n" + re.sub(r"2024-01-(..)", r"\1.01.2024", text.replace("10,7", "10.7"))))
    assert (records.mjd.tolist(), records.indices().flux.tolist()) == ([*range(60310, 60314)], [100.5] * 4)
