"""Each job gives the estimates, sigmas and residuals that the release gave, to a hundredth of a sigma."""

import json
from pathlib import Path

import pytest
from released_cases import CASES

PINS = Path(__file__).parent / "pins"
TOLERANCE = 0.01  # sigmas
pytestmark = pytest.mark.filterwarnings("ignore::orbitjax.OrbitjaxWarning")


def shifts(found, pinned):
    """By name: how far each value, sigma and RMS has moved, in the pinned sigmas."""
    pairs = {name: (found["estimates"][name], pair) for name, pair in pinned["estimates"].items()}
    moved = {}
    for kind, then in pinned["residuals"].items():
        now = found["residuals"][kind]
        pairs |= {f"residual {i} of {kind}": (now["sample"][i], pair) for i, pair in then["sample"].items()}
        moved[f"RMS of {kind}"] = abs(now["rms"] - then["rms"])
    for name, ((value, sigma), (pinned_value, pinned_sigma)) in pairs.items():
        moved[name] = abs(value - pinned_value) / pinned_sigma
        moved[f"sigma of {name}"] = abs(sigma - pinned_sigma) / pinned_sigma
    return moved


def outline(pin):
    counts = {kind: (entry["count"], entry["used"]) for kind, entry in pin["residuals"].items()}
    return pin["facts"], list(pin["estimates"]), counts


@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_the_result_is_that_of_the_release(name, tmp_path, request):
    if name.startswith("real_"):
        request.getfixturevalue("data")
    found, pinned = CASES[name](tmp_path), json.loads((PINS / f"{name}.json").read_text(encoding="utf-8"))
    assert outline(found) == outline(pinned)
    moved = shifts(found, pinned)
    print(f"{name}: at most {max(moved.values()):.1e} sigma")
    assert not {what: sigmas for what, sigmas in moved.items() if not sigmas <= TOLERANCE}


def test_each_case_has_a_pin_and_each_pin_a_case():
    assert {path.stem for path in PINS.iterdir()} == set(CASES)
