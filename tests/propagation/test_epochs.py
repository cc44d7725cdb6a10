"""Many epochs at once: a row of them, or start and end times that are traced."""

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from orbit_samples import EPOCH, kepler, perigee_state, position_error, static_field

import orbitjax as oj

STATE, END = perigee_state(7e6, 0.01), 6000.0
TWO_BODY = oj.Forces(gravity=oj.Geopotential.point_mass())
EPOCHS = EPOCH - np.array([0.0, 1e7, 3e8])


def two_body(epoch=EPOCH, duration=END, **options):
    return oj.Propagator(TWO_BODY, epoch, duration, **options)


def test_a_row_of_epochs_gives_the_orbits_of_each_alone():
    forces = oj.Forces(gravity=static_field(2), moon=oj.ThirdBodies(["moon"]))
    batch, states = oj.Propagator(forces, EPOCHS, END), STATE * np.array([[1.0], [1.01], [1.02]])
    alone = [oj.Propagator(forces, epoch, END) for epoch in EPOCHS]
    expected = np.array([propagator(x).state(END) for propagator, x in zip(alone, states, strict=True)])
    orbits = batch(states)
    assert orbits.state(np.array([0.0, END])).shape == (3, 2, 6)
    assert position_error(orbits.final_state, expected) < 1e-6
    assert position_error(jax.vmap(lambda p, x: p(x).state(END))(batch, states), expected) < 1e-6
    same = batch(STATE).state(END)
    assert position_error(same[0], expected[0]) < 1e-6 < 1.0 < position_error(same[0], same[1])
    with pytest.raises(oj.PropagationError, match=r"hits the Earth .* in member 1, and 1 of 3 fail"):
        batch(states * np.array([np.ones(6), [1, 1, 1, 0.5, 0.5, 0.5], np.ones(6)]))


@pytest.mark.long
def test_a_row_of_epochs_has_partials_and_stops():
    batch = two_body(EPOCHS, stop=lambda t, r, v: t - 4000.0, solver=diffrax.Dopri8())
    expected = jax.jit(jax.jacfwd(oj.twobody.propagate_kepler))(STATE, 3000.0)
    found = batch.partials(STATE, 3000.0, "state")["state"]
    np.testing.assert_allclose(found, [expected] * 3, atol=1e-6 * abs(expected).max())
    with pytest.raises(oj.InputError, match="outside the arc"):
        batch.partials(STATE, 5000.0, "state")


@pytest.mark.long
@pytest.mark.parametrize(("solver", "sign"), [(None, 1), (diffrax.Dopri8(), -1)], ids=["multistep", "Dopri8"])
def test_starts_under_vmap_equal_propagators_made_for_those_epochs(solver, sign):
    forces = oj.Forces(gravity=static_field(2), moon=oj.ThirdBodies(["moon"]))
    whole, starts = (
        oj.Propagator(forces, EPOCH, sign * 86400.0, solver=solver),
        sign * np.array([0, 4e4, 85e3]),
    )
    orbits = jax.vmap(lambda t: whole(STATE, start=t, end=t + sign * END))(starts)
    expected = [oj.Propagator(forces, EPOCH + t, sign * END)(STATE).final_state for t in starts[:2]]
    assert position_error(orbits.final_state[:2], expected) < 1e-3
    assert position_error(*expected) > 1.0
    assert orbits.status.tolist() == [oj.Status.COMPLETE] * 2 + [oj.Status.OUTSIDE_ARC]
    assert np.isnan(orbits.final_state[2]).all()
    with pytest.raises(oj.InputError, match=f"runs from {sign * 4e4} to"):
        jax.tree.map(lambda x: x[1], orbits).state(0.0)


@pytest.mark.long
def test_second_derivatives_by_the_start_the_end_and_an_impulse_match_kepler():
    delta_v, propagate = np.array([10.0, 20.0, 3.0]), oj.twobody.propagate_kepler
    kicks = {"kick": oj.Impulse(0.0, delta_v, axes="gcrs"), "earlier": oj.Impulse(50.0, delta_v)}
    propagator = oj.Propagator(TWO_BODY.replace(**kicks), EPOCH, END)

    def found(x):
        state = jnp.asarray(STATE).at[3].add(x[3])
        return propagator.set("kick.time", x[1])(state, start=x[0], end=x[2]).final_state[0]

    def expected(x):
        before = propagate(jnp.asarray(STATE).at[3].add(x[3]), x[1] - x[0])
        return propagate(before.at[3:].add(delta_v), x[2] - x[1])[0]

    def with_hessian(function):
        slope = jax.grad(function)
        return jax.jit(jax.jacfwd(lambda x: (slope(x),) * 2, has_aux=True))(np.array([500.0, 2000, 5000, 0]))

    for ours, theirs in zip(with_hessian(found), with_hessian(expected), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5 * abs(theirs).max())


def test_output_times_may_be_mapped():
    times = np.linspace(0, 86400.0, 5)
    found = jax.vmap(two_body(duration=86400.0)(STATE).state)(times)
    assert position_error(found, [kepler(STATE, t) for t in times]) < 1e-3


class Tabulated(oj.AbstractForce):
    rows: np.ndarray | None = None

    def prepare(self, arc):
        return Tabulated(np.zeros(1 + bool(arc.epoch < EPOCH)))

    def acceleration(self, t, r, v):
        return 0 * r


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: jax.vmap(lambda t: two_body(EPOCH + t).duration)(np.zeros(2)),
            r"propagator\(state, start=t\)",
        ),
        (lambda: jax.jit(oj.Epoch.from_mjd)(6e4), "Epoch cannot hold"),
        (lambda: jax.jit(lambda t: two_body(duration=t))(60.0), r"end=seconds"),
        (lambda: two_body(EPOCHS[:0]), "one, or a row"),
        (lambda: two_body(EPOCH + np.zeros((2, 2))), "one, or a row"),
        (lambda: two_body(EPOCHS)(np.array([STATE] * 2)), "each of the 3 epochs"),
        (lambda: two_body(EPOCHS).epoch, "several epochs"),
        (lambda: oj.Propagator(TWO_BODY.replace(own=Tabulated()), EPOCHS, END), "force 'own' differ"),
        (lambda: two_body()(STATE, start=-1.0), "from -1.0 to 6000.0 s"),
        (lambda: two_body()(STATE, start=20.0, end=10.0), "in its direction"),
        (lambda: two_body()(STATE, end=np.nan), "to nan s"),
        (lambda: two_body()(STATE, start=[0.0, 1.0]), "jax.vmap"),
        (lambda: two_body()(STATE, start=EPOCH), "epoch - start"),
    ],
)
def test_bad_epochs_are_refused(call, cause):
    with pytest.raises(oj.InputError, match=cause):
        call()
