"""The optax transformation takes NumPy's steps, wherever JAX and optax put it."""

import pickle
import re
from itertools import islice

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from jax.flatten_util import ravel_pytree

from cocktail_tuner import Cocktail
from cocktail_tuner.optax import eval_params, extra_point
from problems import (
    ON_NO_SET,
    ROOT,
    cases,
    iterate,
    iterate_case,
    keywords,
    scheduled,
    start_of_case,
)


@pytest.fixture(autouse=True)
def _doubles():
    with jax.enable_x64(True):
        yield


def is_runnable(case):
    plan = Cocktail(case["cocktail"])._plan
    tuples = [plan.parameters, *([plan.guard.fallback] if plan.guard else [])]
    return all(p.evaluations == 1 for p in tuples)


def with_fixed_weights(case):
    """A case of jacobi has the same steps with its weights written out."""
    scaling = Cocktail(case["cocktail"])._plan.scaling
    if scaling and not scaling.fixed:
        term, diagonal = Cocktail(case["cocktail"])._plan.term, keywords(case)["diagonal"]
        weights = scaling.weights(term, len(diagonal), diagonal)
        case["cocktail"]["scaling"] |= {"type": "fixed", "weights": weights.tolist()}
    return case


RUNNABLE = {name: case for name, case in cases().items() if is_runnable(case)}


def tree(flat, dtype=float):
    """A scalar, a matrix and a vector, whose leaves are not in the order of their writing."""
    flat = jnp.asarray(flat, dtype)
    return {"b": (flat[1:3].reshape(2, 1), flat[3:]), "a": flat[0]}


def flat(params):
    return ravel_pytree(params)[0]


def gradient_of(case):
    M, q = (np.array(case["instance"][name]) for name in ("matrix", "offset"))
    return lambda params: tree(M @ flat(params) + q, flat(params).dtype)


def transform(case, **arguments):
    return extra_point(case["cocktail"], **{"set": case["set"], "l1": case.get("l1")} | arguments)


def start_of(case, dtype=float):
    """In the set, where NumPy starts."""
    return tree(start_of_case(case), dtype)


def stepper(optimizer, gradient):
    def step(carry, _=None):
        params, state = carry
        updates, state = optimizer.update(gradient(params), state, params)
        params = optax.apply_updates(params, updates)
        return (params, state), flat(eval_params(state, params))

    return step


def run(optimizer, gradient, params, steps):
    """The last parameters and state, and the answer after each update."""
    return jax.lax.scan(
        stepper(optimizer, gradient), (params, optimizer.init(params)), length=steps
    )


def numpy_path(case, steps):
    return np.array([answer for answer, _ in islice(iterate_case(case), steps)])


def assert_agree(found, expected, atol=1e-12):
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol)


@pytest.mark.parametrize("name", RUNNABLE)
def test_it_gives_the_vectors(name):
    case = with_fixed_weights(cases()[name])
    optimizer, params = transform(case), tree(case["instance"]["start"])
    step = stepper(optimizer, gradient_of(case))

    def noting(carry, _):
        carry, answer = step(carry)
        return carry, (answer, carry[1].evaluations, carry[1].tripped)

    _, (answers, counts, trips) = jax.lax.scan(noting, (params, optimizer.init(params)), length=101)
    is_outside = not np.allclose(flat(start_of(case)), case["instance"]["start"], atol=1e-14)
    assert counts.tolist() == list(range(1 - is_outside, 102 - is_outside))
    assert_agree(answers[int(is_outside) :][:100], case["answers"])
    early = trips & (counts <= 100)
    assert (int(counts[early.argmax()]) if early.any() else None) == case["tripped_at"]


@pytest.mark.parametrize("scheme", ["five", "unprojected"])
@pytest.mark.parametrize("name", ["nesterov", "unprojected-box", "l1-box-each", "fixed-cone"])
def test_it_runs_a_schedule(name, scheme):
    case = scheduled(name, scheme)
    _, answers = run(transform(case), gradient_of(case), start_of(case), 40)
    assert_agree(answers, numpy_path(case, 40))


def test_a_stage_beyond_the_largest_count_never_starts():
    case = scheduled("nesterov")
    for stage in case["cocktail"]["schedule"]:
        stage["evaluations"] = 10**9
    optimizer, params = transform(case), start_of(case)
    state = optimizer.init(params)._replace(evaluations=jnp.int32(2**31 - 2))
    (_, state), _ = jax.lax.scan(stepper(optimizer, gradient_of(case)), (params, state), length=3)
    assert (state.evaluations, state.fresh) == (2**31 - 1, False)


@pytest.mark.parametrize("doubles", [False, True])
@pytest.mark.parametrize("name", ["l1-guard-trips", "fixed-product-guard-holds", "scheduled"])
def test_single_precision_stays_single(name, doubles):
    case = scheduled("l1-box-each") if name == "scheduled" else cases()[name]
    with jax.enable_x64(doubles):
        params = start_of(case, jnp.float32)
        (params, state), answers = run(transform(case), gradient_of(case), params, 20)
    floats = [x.dtype for x in jax.tree.leaves((params, state)) if x.dtype.kind == "f"]
    assert set(floats) == {np.dtype("float32")}
    assert_agree(answers, numpy_path(case, 20), atol=2e-5)


def test_each_leaf_keeps_its_precision():
    case = cases()["fixed-simplex-guard-trips"]
    params = start_of(case)
    params["a"] = params["a"].astype(jnp.float32)
    (params, state), answers = run(transform(case), gradient_of(case), params, 20)
    assert [x.dtype.name for x in jax.tree.leaves(state.z)] == ["float32", "float64", "float64"]
    assert_agree(answers, numpy_path(case, 20), atol=2e-5)


def test_under_vmap_each_problem_has_its_own_guard():
    case = cases()["guard-holds"]
    plan = Cocktail(case["cocktail"])._plan
    alpha = {"alpha": 3 / plan.lipschitz}
    cocktail, curvatures = case["cocktail"] | {"parameters": alpha}, [0.3, 1.0]
    optimizer = extra_point(cocktail)

    def train(share):
        return run(optimizer, lambda x: share * plan.lipschitz * (x - 1), jnp.zeros(3), 25)

    (_, state), answers = jax.vmap(train)(jnp.array(curvatures))
    assert state.tripped.tolist() == [False, True]
    for share, found in zip(curvatures, answers, strict=True):
        path = iterate(lambda x, c=share * plan.lipschitz: c * (x - 1), np.zeros(3), cocktail)
        assert_agree(found, [answer for answer, _ in islice(path, 25)])


def test_under_vmap_only_a_start_outside_costs_an_update():
    case = cases()["nesterov-box"]
    starts = jnp.stack([flat(start_of(case)), jnp.full(4, 1e3)])
    train = jax.vmap(lambda x: run(transform(case), gradient_of(case), tree(x), 10))
    (_, state), answers = train(starts)
    assert state.evaluations.tolist() == [10, 9]
    assert_agree(answers[0], numpy_path(case, 10))
    case["instance"]["start"] = [1e3] * 4
    assert_agree(answers[1, 1:], numpy_path(case, 9))


def test_it_follows_other_transformations_in_a_chain():
    case = scheduled("unprojected-box")
    gradient = gradient_of(case)
    optimizer = optax.chain(optax.add_decayed_weights(0.05), transform(case))
    optimizer = optax.apply_if_finite(optimizer, 1)

    def unpenalised(params):
        return jax.tree.map(lambda g, x: g - 0.05 * x, gradient(params), params)

    (_, state), answers = run(optimizer, unpenalised, start_of(case), 25)
    assert_agree(answers, numpy_path(case, 25))
    assert optax.tree_utils.tree_get(state, "evaluations") == 25


@pytest.mark.parametrize("case", [scheduled("l1-box-each"), cases()["l1-guard-trips"]])
def test_accumulated_gradients_are_one_evaluation(case):
    optimizer = optax.MultiSteps(transform(case), 3, accumulator_dtype=jnp.float64)
    params = start_of(case)

    def step(carry, error):
        def part(params):
            return jax.tree.map(lambda g: g + error, gradient_of(case)(params))

        return stepper(optimizer, part)(carry)

    errors = jnp.tile(jnp.array([1.0, 2.0, -3.0]), 25)
    (_, state), answers = jax.lax.scan(step, (params, optimizer.init(params)), errors)
    assert state.inner_opt_state.evaluations == 25
    assert_agree(answers[2::3], numpy_path(case, 25))


def test_parameters_of_another_optimizer_are_left_alone():
    case = cases()["nesterov"]
    optimizers = {"ours": transform(case), "theirs": optax.sgd(0.5)}
    optimizer = optax.multi_transform(optimizers, ("ours", "theirs"))

    def gradient(params):
        return gradient_of(case)(params[0]), params[1]

    _, answers = run(optimizer, gradient, (start_of(case), jnp.ones(1)), 10)
    assert_agree(answers[:, :4], numpy_path(case, 10))
    assert_agree(answers[:, 4], 0.5 ** np.arange(1, 11))


@pytest.mark.parametrize("case", [scheduled("unprojected-box"), cases()["l1-guard-trips"]])
def test_a_checkpoint_resumes_bit_for_bit(case, tmp_path):
    def train(carry, steps):
        step = jax.jit(stepper(transform(case), gradient_of(case)), donate_argnums=0)
        for _ in range(steps):
            carry, _ = step(carry)
        return carry

    def begin():
        params = start_of(case)
        return params, transform(case).init(params)

    halfway = train(begin(), 6)
    np.savez(tmp_path / "c.npz", *jax.tree.leaves(halfway))
    pickled = pickle.dumps(halfway)
    expected = jax.tree.leaves(train(halfway, 14))
    with np.load(tmp_path / "c.npz") as stored:
        from_arrays = jax.tree.unflatten(jax.tree.structure(begin()), list(stored.values()))
    for restored in from_arrays, pickle.loads(pickled):
        assert all(map(np.array_equal, jax.tree.leaves(train(restored, 14)), expected))


def test_a_loop_without_jit_starts_from_the_parameters_of_its_first_update():
    case = cases()["unprojected-guard-holds"]
    optimizer = transform(case)
    carry = start_of(case), optimizer.init(tree(np.zeros(4)))
    for expected in numpy_path(case, 5):
        carry, answer = stepper(optimizer, gradient_of(case))(carry)
        assert_agree(answer, expected)


def test_a_projection_and_a_prox_of_the_callers():
    case = cases()["five-falls-back-on-unprojected"]
    optimizer = transform(case, set=None, project=optax.projections.projection_non_negative)
    assert_agree(run(optimizer, gradient_of(case), start_of(case), 30)[1], numpy_path(case, 30))

    def shrink(params, step):
        x, limit = flat(params), step * jnp.array(case["l1"])
        return tree(x - x.clip(-limit, limit))

    case = cases()["l1-guard-holds"]
    optimizer = extra_point(case["cocktail"], prox=shrink)
    assert_agree(run(optimizer, gradient_of(case), start_of(case), 30)[1], numpy_path(case, 30))


def test_the_parameters_that_ascend_take_the_gradient_of_the_loss():
    case = cases()["ogda-orthant"]

    def gradient(params):
        F = gradient_of(case)(params)
        return F | {"b": jax.tree.map(jnp.negative, F["b"])}

    optimizer = transform(case, maximize={"a": False, "b": True})
    assert_agree(run(optimizer, gradient, start_of(case), 20)[1], numpy_path(case, 20))


def test_nesterovs_tuple_is_optaxs_nesterov():
    case = cases()["nesterov"]
    alpha, momentum = case["cocktail"]["parameters"]["alpha"], 0.7
    case["cocktail"]["parameters"] = {"alpha": alpha, "beta": momentum, "gamma": momentum}
    (ours, _), _ = run(transform(case), gradient_of(case), start_of(case), 15)
    sgd, theirs = optax.sgd(alpha, momentum, nesterov=True), start_of(case)
    state = sgd.init(theirs)
    for _ in range(15):
        updates, state = sgd.update(gradient_of(case)(theirs), state)
        theirs = optax.apply_updates(theirs, updates)
    assert_agree(flat(ours), flat(theirs))


def feed(optimizer, params, gradients):
    """The last state and the answers, for gradients that are given ahead."""
    carry, answers = (params, optimizer.init(params)), []
    for gradient in gradients:
        carry, answer = stepper(optimizer, gradient)(carry)
        answers.append(answer)
    return carry[1], np.array(answers)


def test_a_guard_that_meets_noise_trips_and_goes_on():
    case, random = cases()["guard-holds"], np.random.default_rng(0)
    optimizer, params = transform(case), start_of(case)

    def step(carry, error):
        return stepper(optimizer, lambda x: tree(flat(gradient_of(case)(x)) + error))(carry)

    errors = 0.1 * random.normal(size=(2000, 4))
    (_, state), answers = jax.lax.scan(step, (params, optimizer.init(params)), errors)
    assert state.tripped
    assert np.diff(answers[-100:], axis=0).all()


@pytest.mark.parametrize("second", [0.0, np.nan, np.inf])
def test_one_freak_gradient_trips_the_guard_and_freezes_nothing(second):
    case = cases()["guard-holds"]
    gradient = gradient_of(case)
    gradients = [gradient, lambda _: tree(np.full(4, second)), *[gradient] * 4]
    state, answers = feed(transform(case), start_of(case), gradients)
    assert state.tripped
    assert np.isfinite(answers).all()
    assert np.diff(answers[-3:], axis=0).all()


def test_after_a_blow_up_the_fallback_starts_at_the_best_point():
    case = cases()["guard-holds"]
    case["cocktail"]["parameters"] = {"alpha": 1e7}
    params = start_of(case, jnp.float32)
    (_, state), answers = run(transform(case), gradient_of(case), params, 13)
    assert (state.tripped, state.evaluations) == (True, 12)
    assert_agree(np.delete(answers, 2, axis=0), numpy_path(case, 12), atol=2e-5)


@pytest.mark.parametrize("scale", [1e-25, 1e25])
def test_the_guard_works_where_squares_leave_single_precision(scale):
    case = cases()["guard-holds"]
    expected = numpy_path(case, 15)
    for name in "start", "offset":
        case["instance"][name] = scale * np.array(case["instance"][name])
    params = tree(case["instance"]["start"], jnp.float32)
    (_, state), answers = run(transform(case), gradient_of(case), params, 15)
    assert not state.tripped
    assert_agree(answers / scale, expected, atol=2e-5)


def shaped():
    cocktail = cases()["unprojected-box"]["cocktail"]
    cocktail["guarantee"]["shape"] = [[1, 0, 0, 0]]
    return cocktail


def slow_fallback():
    cocktail = cases()["guard-holds"]["cocktail"]
    cocktail["guard"]["fallback"]["parameters"]["eta"] = 0.1
    return cocktail


@pytest.mark.parametrize(
    ("cocktail", "arguments", "message"),
    [
        ("extragradient", {"force": True}, "The cocktail takes two gradients in an iteration"),
        (slow_fallback(), {}, "The guard's fallback takes two gradients"),
        ("nine", {}, "uses scheme nine"),
        ("guard-falls-back-on-nine", {}, "uses scheme nine"),
        ("jacobi-free", {}, "Tune a cocktail with scaling='none'"),
        (shaped(), {}, "give affine=True to vouch for it"),
        ("nesterov", {"set": "orthant"}, "it is for a free set"),
        ("nesterov-box", {"l1": 0.1}, "it is for sets alone"),
        ("nesterov", {"maximize": {"a": True, "b": False}}, "Tune a cocktail of kind monotone"),
        ("ogda-orthant", {"maximize": {"c": True}}, "maximize does not fit the parameters"),
        ("fixed-orthant", {}, "has 6 weights, and the problem has 4"),
        ("l1-guard-holds", {"l1": [1, 2]}, "l1 has the shape (2,), and the unknowns have"),
        ("l1-guard-holds", {"l1": 1, "project": abs}, "State the box with set="),
        ("l1-guard-holds", {"l1": 1, "set": "simplex"}, "the set has a simplex"),
        ("ogda-orthant", {"project": flat}, "project returned (4,). It must return a pytree"),
    ],
)
def test_what_cannot_work_is_refused(cocktail, arguments, message):
    cocktail = cases()[cocktail]["cocktail"] if isinstance(cocktail, str) else cocktail
    cocktail = ON_NO_SET | cocktail
    with pytest.raises(ValueError, match=re.escape(message)):
        run(extra_point(cocktail, **arguments), lambda x: x, tree(np.ones(4)), 1)


@pytest.mark.parametrize("function", ["project", "prox"])
def test_a_function_cannot_know_the_weights(function):
    optimizer = extra_point(cases()["fixed-orthant"]["cocktail"], **{function: abs}, force=True)
    with pytest.raises(ValueError, match="tune a cocktail with scaling='none'"):
        optimizer.init(jnp.ones(6))


@pytest.mark.parametrize("word", [{"affine": True}, {"force": True}])
def test_a_shape_runs_on_the_callers_word(word):
    case = cases()["unprojected-box"]
    optimizer = extra_point(shaped(), set=case["set"], **word)
    assert_agree(run(optimizer, gradient_of(case), start_of(case), 5)[1], numpy_path(case, 5))


@pytest.mark.parametrize("name", ["nesterov", "ogda-orthant", "l1-guard-holds"])
def test_tree_map_params_reaches_every_copy_of_the_parameters(name):
    case = cases()[name]
    optimizer = optax.chain(optax.clip(1), transform(case, maximize={"a": False, "b": False}))
    state = optimizer.init(start_of(case))
    marked = optax.tree_utils.tree_map_params(optimizer, lambda _: "copy", state)[1]
    copies = marked.z, marked.z_prev, marked.f_prev, marked.guard and marked.guard.best
    assert set(jax.tree.leaves(copies)) == {"copy"}
    assert jax.tree.leaves(marked).count("copy") == len(jax.tree.leaves(copies))


@pytest.mark.parametrize("name", ["nesterov", "l1-guard-holds"])
def test_a_group_with_no_parameters_does_nothing(name):
    optimizers = {"ours": transform(cases()[name]), "theirs": optax.sgd(0.5)}
    optimizer = optax.multi_transform(optimizers, ("theirs",))
    _, answers = run(optimizer, lambda params: params, (jnp.ones(1),), 3)
    assert_agree(answers[:, 0], [0.5, 0.25, 0.125])


def test_a_wrong_call_is_explained():
    optimizer, params = transform(cases()["nesterov"]), tree(np.ones(4))
    with pytest.raises(ValueError, match=re.escape("Call update(grads, state, params)")):
        optimizer.update(params, optimizer.init(params))
    with pytest.raises(ValueError, match="in that order"):
        eval_params(params, optimizer.init(params))
    with pytest.raises(TypeError, match="affine is not a bool"):
        extra_point(shaped() | ON_NO_SET, affine=np.eye(4))
    for dtype in "bfloat16", "int32", "complex64":
        with pytest.raises(TypeError, match=re.escape(f"params['w'] has the type {dtype}")):
            optimizer.init({"w": jnp.ones(2, dtype)})


def test_the_manuals_snippets_run_in_order(url, tmp_path, monkeypatch):
    monkeypatch.setenv("COCKTAIL_SERVER", url)
    monkeypatch.chdir(tmp_path)
    manual, names = ROOT / "docs/jax.md", {}
    text = manual.read_text(encoding="utf-8")
    with jax.enable_x64(False):
        for snippet in re.finditer(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
            lines_before = "\n" * text.count("\n", 0, snippet.start(1))
            exec(compile(lines_before + snippet[1], manual, "exec"), names)
    assert names["state"].evaluations > 0
