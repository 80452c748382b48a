"""A cocktail of one evaluation as an optax gradient transformation."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import optax
from numpy.typing import ArrayLike

from ._cocktail import Cocktail, CocktailLike
from ._inputs.doubles import Array, doubles
from ._inputs.unknowns import Unknowns
from ._jax.stepper import Stepper, begin
from ._jax.term import Leaves, TreeTerm
from ._jax_step import ExtraPointState, Tree
from ._plan import Plan, not_covered
from ._term import SetLike, statement

__all__ = ["ExtraPointState", "eval_params", "extra_point"]


class _OfAnyShape(Unknowns):
    """The parameters, before `init` has seen them."""

    def numbers(self, value: Any, place: str) -> Array:
        array = doubles(value, place)
        return array.reshape(-1) if array.ndim else array


def extra_point(
    cocktail: CocktailLike,
    *,
    maximize: Any = False,
    project: Callable[[Tree], Tree] | None = None,
    prox: Callable[[Tree, jax.Array], Tree] | None = None,
    set: SetLike | None = None,
    l1: ArrayLike | None = None,
    affine: bool = False,
    force: bool = False,
) -> optax.GradientTransformation:
    """The cocktail's steps, with its schedule or its guard, for one gradient in each update.

    The parameters hold the extra point h = z + β(z − z⁻), where the next gradient is to be taken,
    and `eval_params` gives the point that the guarantee speaks of. `update` needs `params`, and its
    result must reach them unchanged, so this goes last in a chain.

    The set, l1 and the weights are for the leaves in the order of `jax.tree.leaves`, each in
    row-major order. If the start is outside the set, the first update only projects it.

    Args:
        cocktail: A `Cocktail`, its JSON document, or the path of a file.
        maximize: Which parameters ascend: a bool, or a pytree of them that is a prefix of theirs.
        project: From parameters to the nearest point of a set, in place of the cocktail's set.
        prox: prox(params, step) is the prox of step·g, and for a step of 0 the projection on g's
            domain. It takes the place of both the set and l1. Like `project`, it is traced.
        set: A set as a class has it, only its type, or SciPy's Bounds, in place of the cocktail's.
        l1: A weight, or one for each unknown, in place of the cocktail's. 0 is no term.
        affine: Vouches that F(z) is Mz + q with an M of the guarantee's shape, if it has one.
        force: Run even if the guarantee does not cover the problem.

    Raises:
        ValueError: The cocktail takes two evaluations in an iteration or has a scaling of type
            jacobi, or its guarantee does not cover the problem.
    """
    plan = Cocktail(cocktail)._plan
    plan.check_needs_no_engine("an optax transformation")
    _check_runnable(plan)
    stated = statement(_OfAnyShape(), project=project, prox=prox, set=set, l1=l1)
    term = plan.checked_term(stated, force)
    if not isinstance(affine, bool):
        raise TypeError(
            "affine is not a bool. Give True to vouch for F's matrix, which solve can check."
        )
    if not force:
        _check_covered(plan, maximize, affine)

    def term_for(params: Tree) -> TreeTerm:
        return TreeTerm(term, plan.scaling, project if prox is None else prox, params)

    def init(params: Tree) -> ExtraPointState:
        # A mask may leave nothing to train, and `optax.tree_map_params` passes a tree like that.
        if not jax.tree.leaves(params):
            return begin(plan, params)
        _operator(maximize, params)
        shapes = list(map(jnp.shape, jax.tree.leaves(params)))
        flat = (sum(map(math.prod, shapes)),)
        # Refuses arrays that are neither flat nor shaped like the only leaf.
        Unknowns(shapes[0] if len(shapes) == 1 else flat).term(set, l1)
        # Refuses a term or weights that do not fit the parameters.
        term_for(params)
        return begin(plan, params)

    # Compiled here, since a loop that is not jitted would compile the branches at every call.
    @jax.jit
    def step(gradient: Tree, state: ExtraPointState, params: Tree) -> tuple[Tree, ExtraPointState]:
        params = jax.tree.map(lambda x: jnp.asarray(x, x.dtype), params)
        g = term_for(params)
        h, at_h = Leaves(params), g.weigh(_operator(maximize, gradient))
        following, after = Stepper(plan, g).step(state, h, at_h)
        return (following - h).tree, after

    def update(
        updates: Tree, state: ExtraPointState, params: Tree = None
    ) -> tuple[Tree, ExtraPointState]:
        if params is None:
            raise ValueError(
                "extra_point needs the parameters, since it steps from them. "
                "Call update(grads, state, params)."
            )
        if not jax.tree.leaves(params):
            return updates, state
        result: tuple[Tree, ExtraPointState] = step(updates, state, params)
        return result

    return optax.GradientTransformation(init, update)


def eval_params(state: Any, params: Tree) -> Tree:
    """The point that the guarantee speaks of: the iterate z, or the best one under an armed guard.

    `state` is that of `extra_point`, or of any transformation around it.
    """

    def is_ours(node: object) -> bool:
        return isinstance(node, ExtraPointState)

    def is_masked(node: object) -> bool:
        return isinstance(node, optax.MaskedNode)

    found = list(filter(is_ours, jax.tree.leaves(state, is_leaf=is_ours)))
    if not found:
        raise ValueError(
            "state holds no state of extra_point. Call eval_params(state, params), in that order, "
            "and restore a checkpoint into the structure that init gives."
        )
    for ours in found:
        point = ours.z if ours.guard is None else ours.guard.best
        if point is not None:
            params = jax.tree.map(
                lambda z, held: held if is_masked(z) else z, point, params, is_leaf=is_masked
            )
    return params


def _operator(maximize: Any, gradient: Tree) -> Tree:
    """F, which is the gradient with its sign turned where the parameters ascend."""
    try:
        return jax.tree.map(
            lambda ascends, part: jax.tree.map(jnp.negative, part) if ascends else part,
            maximize,
            gradient,
        )
    except ValueError as error:
        raise ValueError(
            f"maximize does not fit the parameters: {error} Give a bool, or a pytree of bools that "
            "is a prefix of theirs."
        ) from None


def _check_runnable(plan: Plan) -> None:
    remedy = (
        "Run it with solve, or tune a cocktail of one evaluation, as those for noise or a "
        "batch_size are, and as most of scheme unprojected are."
    )
    if plan.uses_nine:
        raise ValueError(
            "The cocktail uses scheme nine, which takes two gradients in an iteration, and an "
            f"optax update has one. {remedy}"
        )
    fallback = plan.guard.fallback if plan.guard else plan.parameters
    for owner, parameters in ("cocktail", plan.parameters), ("guard's fallback", fallback):
        if parameters.evaluations != 1:
            raise ValueError(
                f"The {owner} takes two gradients in an iteration, and an optax update has one. "
                + remedy
            )
    if plan.scaling and plan.scaling.fixed is None:
        raise ValueError(
            "The cocktail's scaling is jacobi, which takes its weights from the diagonal of each "
            "problem's matrix. Tune a cocktail with scaling='none', or run this one with solve."
        )


def _check_covered(plan: Plan, maximize: Any, affine: bool) -> None:
    if plan.minimization and len({bool(flag) for flag in jax.tree.leaves(maximize)}) > 1:
        raise not_covered(
            "it is for minimization, and some parameters ascend while others descend",
            "Tune a cocktail of kind monotone",
        )
    if plan.shape and not affine:
        raise not_covered(
            "it is for affine operators of one shape, and F is not known to be affine",
            "If the loss is quadratic and F's matrix has that shape, give affine=True to vouch for "
            "it. If not, tune a cocktail with assume='constants'",
        )
