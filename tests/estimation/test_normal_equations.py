"""Linear problems, whose answers NumPy's least squares gives."""

import dataclasses

import numpy as np
import pytest

from orbitjax.errors import EstimationError, InputError
from orbitjax.estimation import (
    FixedLongitude,
    KaulaRule,
    LinearConstraint,
    NoNetMotion,
    NormalEquations,
    Smoothness,
    StationTie,
    adjust,
)
from orbitjax.formats import describe

RANDOM = np.random.default_rng(0)
PLACES = {
    code: 6.4e6 * x / np.linalg.norm(x) for code, x in zip("ABCDE", RANDOM.normal(size=(5, 3)), strict=True)
}
COORDINATES = [f"station.offset[{code},{axis}]" for code in PLACES for axis in range(3)]


def equations(names, design, observed, point=0.0, arc="one", **more):
    count, point = len(names), np.broadcast_to(point, len(names))
    residuals = observed - design @ point
    return NormalEquations(
        *(
            tuple(names),
            ("m",) * count,
            point,
            np.zeros(count),
            np.full(count, np.inf),
            np.zeros(count, bool),
        ),
        *(design.T @ design, design.T @ residuals, residuals @ residuals, len(observed), (design**2).sum(0)),
        arcs=(arc,),
        **more,
    )


def random_equations(names, **options):
    random = np.random.default_rng(len(names))
    design, observed = random.normal(size=(40, len(names))), random.normal(size=40)
    return equations(names, design, observed, **options), design, observed


def distances(offsets):
    """Between all stations, which leave the network free to move and to turn."""
    places, rows = np.array(list(PLACES.values())), []
    for i, j in zip(*np.triu_indices(5, 1), strict=True):
        row = np.zeros((5, 3))
        row[[i, j]] = np.outer([1, -1], (places[i] - places[j]) / np.linalg.norm(places[i] - places[j]))
        rows.append(row.ravel())
    return equations(COORDINATES, np.array(rows), np.array(rows) @ offsets), np.array(rows)


def test_stacking_matches_parameters_by_name_and_allows_for_other_points():
    first, a, x = random_equations(["p", "q", "r"], point=[1.0, 2.0, 3.0])
    second, b, y = random_equations(["s", "q"], point=[-5.0, 7.0], arc="two")
    design = np.block([[a, np.zeros((40, 1))], [np.zeros((40, 1)), b[:, 1:], np.zeros((40, 1)), b[:, :1]]])
    expected, squares, *_ = np.linalg.lstsq(design, np.r_[x, y])

    found = adjust(NormalEquations.stack([first, second]))
    assert list(found.parameters) == ["p", "q", "r", "s"]
    np.testing.assert_allclose(found.values, expected, atol=1e-12)
    np.testing.assert_allclose(found.covariance, np.linalg.inv(design.T @ design), atol=1e-14)
    assert found.variance_factor == pytest.approx(squares[0] / 76)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"arcs": ("one",)}, "the arc one is in both"),
        ({"background": {"gravity": "EGM2008"}}, "differ in gravity: GGM05S, and EGM2008"),
        ({"units": ("m", "rad")}, "have q in m and in rad"),
    ],
)
def test_incompatible_equations_are_refused_with_the_cause(changes, message):
    first = random_equations(["p", "q"], background={"gravity": "GGM05S"})[0]
    with pytest.raises(InputError, match=message):
        first + dataclasses.replace(first, **{"arcs": ("two",), **changes})


def test_a_file_reads_back_exactly(tmp_path):
    given = random_equations(["p", "größe", "r"], point=0.1, background={"a": "b"}, span=("2020", "2021"))[0]
    given.save(tmp_path / "normals.npz")
    np.testing.assert_equal(vars(NormalEquations.read(tmp_path / "normals.npz")), vars(given))
    found = describe(tmp_path / "normals.npz")
    assert found.items() >= {"format": "normal_equations", "records": 3, "end": "2021"}.items()


def test_the_covariance_is_in_the_order_of_the_estimated_parameters():
    given, design, _ = random_equations(["p", "q", "r"])
    held = {"considered": np.array([False, True, False]), "prior": np.array([np.inf, 1.0, np.inf])}
    found = adjust(dataclasses.replace(given, **held))
    assert list(found.parameters) == ["p", "r"]
    np.testing.assert_allclose(found.covariance, np.linalg.inv(design[:, ::2].T @ design[:, ::2]))


def test_a_rank_defect_is_told_in_words():
    design = RANDOM.normal(size=(30, 4))
    design[:, 3] = 1e6 * design[:, 1]
    with pytest.raises(EstimationError, match=r"defect of 1: .* a combination of (b, d|d, b) undetermined"):
        adjust(equations("abcd", design, np.zeros(30)))
    with pytest.raises(EstimationError, match="do not depend on c"):
        adjust(equations("abc", design[:, :3] * [1, 1, 0], np.zeros(30)))
    with pytest.raises(EstimationError, match=r"(?s)defect of 6.*station.offset \(15 of.*needs a datum"):
        adjust(distances(np.zeros(15))[0])


def test_no_net_motion_gives_the_solution_of_least_norm():
    offsets = RANDOM.normal(size=15)
    free, design = distances(offsets)
    found = adjust(free, [NoNetMotion(PLACES | {"unseen": [0, 0, 6e6]}, ["rotation", "translation"])])
    np.testing.assert_allclose(
        found.values, np.linalg.pinv(design, rcond=1e-9) @ design @ offsets, atol=1e-10
    )
    np.testing.assert_allclose(found.covariance, np.linalg.pinv(design.T @ design, rcond=1e-9), atol=1e-9)


@pytest.mark.parametrize("kind", ["z_rotation", "scale"])
def test_a_motion_that_is_ruled_out_is_taken_from_the_network(kind):
    places = np.array(list(PLACES.values()))
    motion = 1e-7 * (places if kind == "scale" else np.cross([0, 0, 1], places)).ravel()
    found = adjust(equations(COORDINATES, np.eye(15), motion), [NoNetMotion(PLACES, [kind])])
    np.testing.assert_allclose(found.values, 0, atol=1e-12)


def test_a_fixed_longitude_and_a_tie_hold():
    observed = RANDOM.normal(size=15)
    constraints = [FixedLongitude("A", PLACES["A"]), StationTie("B", "C", 1e-4, [1.0, 2.0, 3.0])]
    a, b, c, *rest = adjust(equations(COORDINATES, np.eye(15), observed), constraints).values.reshape(5, 3)
    assert np.arctan2(*(PLACES["A"] + a)[1::-1]) == pytest.approx(np.arctan2(*PLACES["A"][1::-1]), abs=1e-14)
    np.testing.assert_allclose([c - b, b + c], [[1, 2, 3], observed[3:6] + observed[6:9]], atol=1e-6)
    np.testing.assert_allclose(np.ravel(rest), observed[9:])


def test_regularisations_equal_extra_observations():
    names = ["gravity.c[2,0]", "gravity.s[10,3]", *(f"layer.density[{i}]" for i in range(3))]
    given, design, observed = random_equations(names)
    found = adjust(given, [KaulaRule(0.4), Smoothness([[0, 1], [1, 2]], 0.05)])
    extra = np.array([[10, 0, 0, 0, 0], [0, 250, 0, 0, 0], [0, 0, 20, -20, 0], [0, 0, 0, 20, -20]])
    whole = np.vstack([design, extra])
    expected, hat = (
        np.linalg.lstsq(whole, np.r_[observed, 0, 0, 0, 0])[0],
        np.diag(whole @ np.linalg.pinv(whole)),
    )
    np.testing.assert_allclose(found.values, expected, atol=1e-13)
    assert found.regularisations["smoothness"] == pytest.approx(
        (((extra[2:] @ expected) ** 2).sum(), 2 - hat[42:].sum())
    )


def test_regularisations_of_one_title_count_together():
    given = random_equations([f"layer.density[{i}]" for i in range(3)])[0]
    whole = adjust(given, [Smoothness([[0, 1], [1, 2]], 0.05)])
    halves = adjust(given, [Smoothness([pair], 0.05) for pair in ([0, 1], [1, 2])])
    assert halves.regularisations["smoothness"] == pytest.approx(whole.regularisations["smoothness"])


@pytest.mark.parametrize("numbers", [(0.0, -1.0), (0.0, np.nan), (np.nan, 1.0)])
def test_a_constraint_with_an_impossible_number_is_not_dropped_in_silence(numbers):
    with pytest.raises(InputError, match="negative sigma, or a number that is not finite"):
        adjust(random_equations(["p", "q"])[0], [LinearConstraint({"p": 1}, *numbers)])


def test_constraints_that_cannot_hold_are_refused():
    given = random_equations(["p", "q"])[0]
    twice = [LinearConstraint({"p": 1, "q": 1}, 1.0), LinearConstraint({"p": 2, "q": 2}, 2.0)]
    assert adjust(given, twice).values.sum() == pytest.approx(1)
    with pytest.raises(EstimationError, match="contradict"):
        adjust(given, [twice[0], LinearConstraint({"p": 2, "q": 2}, 3.0)])
    for constraint in (FixedLongitude("A", PLACES["A"]), KaulaRule(), LinearConstraint({"r": 1})):
        with pytest.raises(InputError, match="among the estimated parameters"):
            adjust(given, [constraint])
