"""The projections on balls, cones and simplices, each of many blocks at once.

A block is a row, and what each block has one of is a column. `xp` is the module `numpy`, `torch`
or `jax.numpy`. Nothing branches on a value, so JAX can trace it and no device is waited for.
"""

from typing import Any, TypeAlias

Rows: TypeAlias = Any


def lengths(xp: Any, x: Rows) -> Rows:
    """The Euclidean norms, with no square that could overflow or vanish."""
    largest = xp.amax(abs(x), 1)[:, None]
    unit = x / xp.where(largest > 0, largest, 1.0)
    return largest * xp.sqrt(_sums(unit * unit))


def on_balls(xp: Any, x: Rows, radius: Rows, center: Rows) -> Rows:
    """A point outside goes to c + r(x − c)/‖x − c‖."""
    reach = lengths(xp, x - center)
    shrink = radius / xp.where(reach > radius, reach, 1.0)
    return xp.where(reach <= radius, x, center + (x - center) * shrink)


def on_cones(xp: Any, x: Rows, slope: Rows) -> Rows:
    """A point (t, y) outside goes to t′(1, s·y/‖y‖), with t′ = max(t + s‖y‖, 0)/(1 + s²)."""
    t, reach = x[:, :1], lengths(xp, x[:, 1:])
    height = (t + slope * reach).clip(0, None) / (1 + slope * slope)
    across = x[:, 1:] / xp.where(reach > 0, reach, 1.0) * (slope * height)
    nearest = xp.hstack([height, across])
    # On the axis, a product that underflows must not let a negative t pass.
    return xp.where((reach <= slope * t) & (t >= 0), x, nearest)


def on_simplices(xp: Any, x: Rows, total: Rows, w: Rows) -> Rows:
    """max(x − wθ, 0), with θ set by the total. It is the nearest point in the norm Σxᵢ²/wᵢ."""
    # The second pass finds what the first lost of a small total beside large entries.
    for _ in range(2):
        x = x - w * _threshold(xp, x, total, w)
    return x.clip(0, None)


def _threshold(xp: Any, x: Rows, total: Rows, w: Rows) -> Rows:
    """No set of entries needs a larger θ than the support, which has the largest x/w."""
    take = getattr(xp, "take_along_axis", None) or xp.take_along_dim
    order = xp.argsort(-x / w, 1)
    sums, weights = (take(rows, order, 1).cumsum(1) for rows in (x, w))
    return xp.amax((sums - total) / weights, 1)[:, None]


def _sums(x: Rows) -> Rows:
    return x.sum(1)[:, None]
