import dataclasses

import numpy as np
import pytest
from orbit_samples import EPOCH

import orbitjax as oj
from orbitjax.formats import CrdPass


def crd_pass(station="7090", start=0.0, **changes):
    flags = dict.fromkeys(["troposphere_applied", "centre_of_mass_applied"], False)
    columns = {
        "flight_time": 0.04,
        "epoch_event": 2,
        "wavelength": 532e-9,
        "pressure": 1e5,
        "temperature": 290.0,
    }
    columns |= {"humidity": 0.5, "noise": False}
    fields = {field.name: None for field in dataclasses.fields(CrdPass)} | flags
    fields |= {
        "station": station,
        "occupation": "",
        "range_type": 2,
        "release": 0,
        "epochs": EPOCH + start + np.arange(3) * 120.0,
    }
    fields |= {name: np.full(3, changes.pop(name, value)) for name, value in columns.items()}
    return CrdPass(**fields | changes)


def observations(*passes, **options):
    catalogue = oj.StationCatalogue()
    catalogue.add("7090", [-2389008.0, 5043332.0, -3078526.0])
    return oj.laser_observations(passes, catalogue, 0.245, tides=False, **options)


@pytest.mark.parametrize(("event", "earlier"), [(0, 0.04), (1, 0.02), (2, 0.0)])
def test_every_kind_of_time_tag_becomes_the_time_of_firing(event, earlier):
    ranges = observations(crd_pass(epoch_event=event))
    assert EPOCH - ranges.epochs[0] == pytest.approx(earlier, abs=1e-9)
    assert ranges.values[0] == pytest.approx(0.02 * 299792458)


def test_unsorted_and_repeated_passes_count_once_and_the_latest_release_wins():
    with pytest.warns(oj.OrbitjaxWarning, match="3 laser ranges are given more than once"):
        ranges = observations(crd_pass(start=9000.0), crd_pass(), crd_pass(release=1, flight_time=0.05))
    np.testing.assert_allclose(ranges.values * 2 / 299792458, [0.05] * 3 + [0.04] * 3)
    assert len(set(ranges.passes)) == 2


def test_corrections_that_the_station_applied_are_not_applied_again():
    done = crd_pass(start=9000.0, troposphere_applied=True, centre_of_mass_applied=True, pressure=np.nan)
    model = observations(crd_pass(), done).model
    np.testing.assert_array_equal(model.centre_of_mass.values, [0.245] * 3 + [0] * 3)
    np.testing.assert_array_equal(model.corrections["troposphere"].scale.values, [1] * 3 + [0] * 3)


@pytest.mark.parametrize(
    ("bad", "reason"),
    [
        ({"station": "9999"}, "no station catalogue"),
        ({"range_type": 1}, "not two-way"),
        ({"pressure": np.nan}, "no weather"),
    ],
)
def test_an_unusable_pass_is_reported_and_set_aside(bad, reason):
    with pytest.warns(oj.OrbitjaxWarning, match=reason):
        assert len(observations(crd_pass(), crd_pass(start=9000.0, **bad))) == 3
    with pytest.raises(oj.InputError, match=reason):
        observations(crd_pass(**bad))


def test_with_no_catalogue_there_is_one_error_and_no_warning(recwarn):
    with pytest.raises(oj.InputError, match="there is no station catalogue"):
        oj.laser_observations([crd_pass(), crd_pass("7110")], oj.StationCatalogue(), 0.245)
    assert not recwarn


def test_a_window_that_holds_nothing_gives_the_span_of_the_files():
    with pytest.raises(oj.InputError, match="2024-03-20T00:04"):
        observations(crd_pass(), start=EPOCH + 1e4)
