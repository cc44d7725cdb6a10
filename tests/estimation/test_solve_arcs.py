"""Many arcs, against one joint solution of all their parameters and against the simulated truth."""

import dataclasses
import pickle

import jax.numpy as jnp
import numpy as np
import pytest
from arc_samples import SIGMA, STATIONS, arc, layer, truth
from scipy.linalg import block_diag, null_space

import orbitjax as oj
from orbitjax.errors import EstimationError, InputError, OrbitjaxWarning
from orbitjax.estimation import (
    Checkpoint,
    FixedLongitude,
    NormalEquations,
    Problem,
    ZeroHarmonics,
    adjust,
    reverse_partials,
    solve_arcs,
)

SHARED = ["layer.density", oj.Parameter("station.offset", 0.3)]
COUNT = 6


def arcs():
    return [arc(number) for number in range(COUNT)]


def values(parameters):
    return np.array([one.value for one in parameters.values()])


def sigmas(parameters):
    return np.array([one.sigma for one in parameters.values()])


def problem_of(one):
    own = ["state", oj.Parameter("range.bias", 0.1, local=False)]
    return Problem(one.propagator, one.state, one.sets, [*own, "layer.density", "range.station.offset"])


@pytest.fixture(scope="module")
def solution():
    return solve_arcs(arcs(), SHARED)


@pytest.fixture(scope="module")
def joint():
    """One weighted design matrix of all arcs, priors included, with every parameter kept."""
    problems = [problem_of(one) for one in arcs()]
    names = [
        [
            n.replace("range.s", "s") if n.startswith(("layer", "range.s")) else (one.name, n)
            for n in p.layout.names
        ]
        for one, p in zip(arcs(), problems, strict=True)
    ]
    columns = {name: i for i, name in enumerate(dict.fromkeys(n for own in names for n in own))}
    blocks, right, start = [], [], np.zeros(len(columns))
    for problem, own in zip(problems, names, strict=True):
        at, places = problem.linearise(problem.start), [columns[name] for name in own]
        block = np.zeros((len(at.residuals) + len(own), len(columns)))
        block[:, places] = np.vstack([at.partials / SIGMA, np.diag(1 / problem.layout.prior)])
        blocks.append(block)
        right += [at.residuals / SIGMA, np.zeros(len(own))]
        start[places] = problem.start
    stations = np.array([isinstance(name, str) and name.startswith("station") for name in columns])
    design = np.vstack([*blocks, np.eye(len(columns))[stations] / 0.3])
    right.append(np.zeros(stations.sum()))
    scale = np.linalg.norm(design, axis=0)
    return columns, design / scale, np.concatenate(right), scale, start


def pseudoinverse(matrix):
    basis, triangle = np.linalg.qr(matrix)
    return np.linalg.solve(triangle, basis.T)


def assert_agrees(solution, joint, free):
    """With the joint solution in the directions `free`, which are columns in scaled units."""
    columns, design, right, scale, start = joint
    inverse = free @ pseudoinverse(design @ free) / scale[:, None]
    expected, covariance = start + inverse @ right, inverse @ inverse.T
    found = {**solution.parameters}
    found |= {(key, name): x for key, one in solution.arcs.items() for name, x in one.parameters.items()}
    order = [columns[name] for name in found]
    assert len(order) == len(columns)
    np.testing.assert_allclose(sigmas(found), np.sqrt(np.diag(covariance))[order], rtol=1e-6)
    assert (abs(values(found) - expected[order]) / sigmas(found)).max() < 1e-4  # of steps of 1e4 sigmas
    first, count = solution.arcs["arc 0"], len(solution.parameters)
    cross = covariance[np.ix_(order[count : count + len(first.parameters)], order[:count])]
    scales = np.outer(sigmas(first.parameters), sigmas(solution.parameters))
    np.testing.assert_allclose(first.cross_covariance / scales, cross / scales, atol=1e-6)


def test_staged_elimination_equals_one_joint_solution(joint):
    staged = solve_arcs(arcs(), SHARED, editing=None, max_iterations=1)
    assert not staged.converged
    assert_agrees(staged, joint, np.eye(len(joint[0])))


def test_exact_constraints_equal_the_joint_solution_in_their_null_space(joint):
    constraints = [ZeroHarmonics(layer()), FixedLongitude("S03", STATIONS["S03"])]
    staged = solve_arcs(arcs(), SHARED, constraints, editing=None, max_iterations=1)

    columns, scale = joint[0], joint[3]
    terms = ([0, 0, 1, 0, 1], [1, 1, 1, 2, 2], [0, 1, 1, 1, 1])
    by_block = np.array(
        [np.asarray(layer().with_density(unit).harmonics(2))[terms] for unit in np.eye(104)]
    ).T
    names = [f"layer.density[{i}]" for i in range(104)] + [f"station.offset[S03,{i}]" for i in range(3)]
    conditions = np.zeros((6, len(columns)))
    conditions[:, [columns[name] for name in names]] = block_diag(
        by_block, np.cross([0, 0, 1], STATIONS["S03"])
    )
    conditions /= scale
    assert_agrees(staged, joint, null_space(conditions / np.linalg.norm(conditions, axis=1)[:, None]))
    added = np.asarray(staged.apply(arc(0).propagator.forces).layer.harmonics(2))
    assert abs(added[terms]).max() < 1e-9 * abs(added[0, 2, 2])


def test_the_truth_is_found_within_the_formal_errors(solution):
    errors = values(solution.parameters) - [truth(name) for name in solution.parameters]
    assert solution.converged
    # Chi-square of 152 degrees of freedom, and of over 2,000: four standard deviations each.
    assert errors @ np.linalg.solve(solution.covariance, errors) / len(errors) == pytest.approx(1, abs=0.46)
    assert solution.variance_factor == pytest.approx(1, abs=0.13)
    assert solution.residuals["range"].rms == pytest.approx(SIGMA * 0.93, rel=0.08)  # less 390 parameters


@pytest.mark.long
def test_partials_in_reverse_equal_those_in_forward_mode(monkeypatch):
    problem = problem_of(arc(0))
    whole = problem.linearise(problem.start).partials
    monkeypatch.setattr(reverse_partials, "_MOST_VALUES", 1)
    monkeypatch.setattr(reverse_partials, "_SLICE", 40)
    in_parts = problem.linearise(problem.start).partials
    monkeypatch.setattr(reverse_partials, "_FEWEST", 10**6)
    forward = problem.linearise(problem.start).partials
    for found in (whole, in_parts):
        assert (abs(found - forward).max(0) / abs(forward).max(0)).max() < 1e-9


class Counted:
    """Counts its loads, and stands for a kill at a chosen one."""

    loads, limit = 0, None

    def __init__(self, one):
        self.name, self.one = one.name, one

    def load(self):
        if Counted.loads == Counted.limit:
            raise KeyboardInterrupt
        Counted.loads += 1
        return self.one


@pytest.mark.parametrize("finished", [2, COUNT + 3])
def test_a_killed_run_resumes_from_its_finished_arcs(solution, tmp_path, finished):
    sources, checkpoint = [Counted(one) for one in arcs()], Checkpoint(tmp_path, "one")
    Counted.loads, Counted.limit = 0, finished
    with pytest.raises(KeyboardInterrupt):
        solve_arcs(sources, SHARED, checkpoint=checkpoint)
    Counted.limit = None
    resumed = solve_arcs(sources, SHARED, checkpoint=checkpoint)

    assert Counted.loads == COUNT * solution.iterations
    assert resumed.history == solution.history
    np.testing.assert_array_equal(values(resumed.parameters), values(solution.parameters))
    assert resumed.arcs["arc 1"].parameters == solution.arcs["arc 1"].parameters
    stored = NormalEquations.stack(NormalEquations.read(checkpoint.arc_file(one.name)) for one in sources)
    np.testing.assert_array_equal(adjust(stored).values, values(solution.parameters))


def test_damaged_work_and_that_of_other_settings_is_done_again(tmp_path):
    sources, options = [Counted(one) for one in arcs()], {"max_iterations": 1}
    Counted.loads, Counted.limit = 0, None
    solve_arcs(sources, SHARED, checkpoint=Checkpoint(tmp_path, "one"), **options)
    path = Checkpoint(tmp_path, "one").arc_file("arc 2")
    path.write_bytes(path.read_bytes()[:1000])
    solve_arcs(sources, SHARED, checkpoint=Checkpoint(tmp_path, "one"), **options)
    assert Counted.loads == COUNT + 1
    solve_arcs(sources, SHARED, checkpoint=Checkpoint(tmp_path, "two"), **options)
    assert Counted.loads == 2 * COUNT + 1


def test_failed_arcs_are_reported_and_left_out(solution):
    falling = dataclasses.replace(arc(0), name="falling", state=arc(0).state * np.repeat([1, 0.8], 3))
    sparse = dataclasses.replace(arc(1), name="sparse", observations=arc(1).observations.select([0, 1, 2]))
    with pytest.warns(OrbitjaxWarning) as notes:
        found = solve_arcs([falling, *arcs(), sparse], SHARED)

    assert "the orbit" in found.failures["falling"]
    assert "state[0]" in found.failures["sparse"]
    assert ["falling" in str(note.message) for note in notes] == [True, False]
    np.testing.assert_array_equal(values(found.parameters), values(solution.parameters))
    with pytest.raises(EstimationError, match="every arc fails; the first is falling: the orbit"):
        solve_arcs([falling], SHARED)


def test_gross_errors_are_rejected(solution):
    spoilt, rows = arc(2).observations.values.copy(), [40, 150, 151]
    spoilt[rows] += [3.0, -50.0, 0.5]
    changed = dataclasses.replace(arc(2), observations=arc(2).observations.replace(values=spoilt))
    found = solve_arcs([*arcs()[:2], changed, *arcs()[3:]], SHARED)
    residuals = found.arcs["arc 2"].residuals["range"]
    assert not residuals.used[rows].any()
    assert residuals.rms == pytest.approx(SIGMA, rel=0.2)  # less what its parameters take up
    assert abs(residuals.epochs - changed.observations.epochs).max() < 1e-9
    assert (abs(values(found.parameters) - values(solution.parameters)) < sigmas(solution.parameters)).all()


def test_variance_components_find_the_noise_of_each_satellite():
    noisy = [arc(number, 3 * SIGMA) if number % 2 else arc(number) for number in range(COUNT)]
    found = solve_arcs(noisy, SHARED, variance_components=True)
    assert found.converged
    # Over 1,000 ranges each give a factor to 2.2 %.
    assert found.factors == pytest.approx({"a range": 1.0, "b range": 3.0}, rel=0.09)


def test_considered_stations_widen_the_errors_as_the_joint_solution_says(joint):
    shared = ["layer.density", oj.Parameter("station.offset", 0.3, consider=True)]
    found = solve_arcs(arcs(), shared, editing=None, max_iterations=1)

    columns, design, _, scale, _ = joint
    held = np.array([isinstance(name, str) and name.startswith("station") for name in columns])
    inverse = pseudoinverse(design[:, ~held]) / scale[~held, None]
    effect = inverse @ design[:, held] * scale[held] * 0.3
    names = [name for name, is_held in zip(columns, held, strict=True) if not is_held]
    expected = dict(zip(names, np.sqrt((inverse**2).sum(1) + (effect**2).sum(1)), strict=True))
    assert len(found.parameters) == 104
    assert found.consider_sigmas == pytest.approx(
        {name: expected[name] for name in found.parameters}, abs=0, rel=1e-6
    )
    assert found.arcs["arc 3"].consider_sigmas["state[2]"] == pytest.approx(expected["arc 3", "state[2]"])


def test_a_path_that_begins_with_a_satellite_is_that_satellites_alone():
    shared = [oj.Parameter(f"{name}.layer.density", 1e-5) for name in "ab"] + SHARED[1:]
    both = solve_arcs(arcs(), shared, max_iterations=1).normal_equations
    first, second = (both.names.index(f"{name}.layer.density[0]") for name in "ab")
    assert len(both.names) == 2 * 104 + 48
    assert both.matrix[first, second] == 0 < both.matrix[first, first]


class Saturating(oj.AbstractMeasurement):
    """From x = 1.4 on, Newton's method moves away from the root of the arc tangent."""

    x: float = oj.leaf(0.0)

    def predict(self, t, orbit, earth):
        return jnp.arctan(self.x) + 0 * jnp.sqrt(100 - self.x**2)  # and is lost beyond 10


@pytest.mark.parametrize("start", [2.0, 5.0])
def test_a_step_that_goes_too_far_is_halved(start):
    zeros = oj.Observations(Saturating(start), arc(0).observations.epochs[:9], np.zeros(9), 1e-3)
    alone = dataclasses.replace(arc(0), observations=zeros, parameters=[])
    found = solve_arcs([alone], ["x"])
    assert found.converged and not found.failures
    assert found.parameters["x"][:2] == pytest.approx((0, 1e-3 / 3), abs=1e-8)


def test_an_arc_can_be_sent_to_another_process():
    copy = pickle.loads(pickle.dumps(arc(0)))
    np.testing.assert_array_equal(*(one.propagator(one.state).state(100.0) for one in (copy, arc(0))))


@pytest.mark.parametrize(
    ("numbers", "shared", "message"),
    [
        ([0, 0], SHARED, "two arcs are named 'arc 0'"),
        ([], SHARED, "no arcs"),
        ([0], [], "no shared parameter"),
        ([0], ["state"], "cannot be shared"),
        ([0], "layer.densty", "Did you mean layer.density"),
        ([0], [*SHARED, "mascons.density"], "no arc that could be used has the shared parameter mascons"),
    ],
)
def test_bad_arguments_are_refused(numbers, shared, message):
    with pytest.raises(InputError, match=message):
        solve_arcs([arc(number) for number in numbers], shared)
