"""Minimal elements of a finite set, Definitions 4.1 to 4.3, and the lower set less relation."""

from collections.abc import Iterator
from itertools import product

import moocore
import numpy as np
from numpy.typing import ArrayLike

from setopt._arrays import HUGE, ROUNDING, TINY, Array, Indices, Mask, matrix
from setopt.cone import Cone

# Above this many points, a few cheap passes to discard dominated ones beat sorting them all.
MANY = 1000
# Pairs of points compared at once, which bounds the memory that a comparison of two sets takes.
PAIRS = 1_000_000
# The most that moocore takes.
MAX_OBJECTIVES = 255
SMALLEST = float(np.finfo(float).tiny)


def minimal(points: ArrayLike, cone: Cone | None = None) -> Indices:
    """I: the indices of the rows of ``points`` (p, m) that lie in Min. The cone defaults to the orthant.

    Examples
    --------
    >>> minimal([[0, 2], [1, 1], [1, 3], [0, 2]])
    array([0, 1, 3])
    """
    return np.sort(front(*_checked(points, cone))[0])


def weakly_minimal(points: ArrayLike, cone: Cone | None = None) -> Indices:
    """I_w: the indices of the rows that lie in WMin, with no row strictly below them."""
    values, cone = _checked(points, cone)
    levels = _levels(values, cone)
    lowest = levels[front(values, cone)[0]]
    return np.flatnonzero(~_covered(lowest, levels, Cone.orthant(levels.shape[1]), strict=True))


def tie_groups(points: ArrayLike, cone: Cone | None = None) -> list[Indices]:
    """I_u for each minimal value u, in order of their first indices. There are ω of them.

    Values that agree to rounding in every coordinate are tied.
    """
    members, first = front(*_checked(points, cone))
    groups = np.split(members, np.flatnonzero(first)[1:])
    return sorted((np.sort(group) for group in groups), key=lambda group: group[0])


def partition_set(points: ArrayLike, cone: Cone | None = None) -> Iterator[tuple[int, ...]]:
    """Iterate over P: every way to select one index for each minimal value.

    Examples
    --------
    >>> list(partition_set([[0, 2], [1, 1], [1, 3], [0, 2]]))
    [(0, 1), (3, 1)]
    """
    return product(*(group.tolist() for group in tie_groups(points, cone)))


def lower_less(A: ArrayLike, B: ArrayLike, cone: Cone | None = None, strict: bool = False) -> bool:
    """Whether A ⪯ˡ B, that is B ⊂ A + K; with ``strict``, whether A ≺ˡ B, that is B ⊂ A + int K."""
    lower, cone = _checked(A, cone)
    upper, cone = _checked(B, cone)
    return bool(_covered(_undominated(lower, cone), _undominated(upper, cone), cone, strict).all())


def front(values: Array, cone: Cone) -> tuple[Indices, Mask]:
    """The minimal members, sorted by value, and a mark on the first of each group of tied ones.

    Sorting by value makes all that follows independent of the order in which the members were given.
    """
    candidates = None
    if len(values) > MANY:
        candidates = _candidates(values, cone)
        values = values[candidates]
    levels = _levels(values, cone)
    members = np.flatnonzero(_nondominated(levels))
    members = members[np.lexsort(levels[members].T[::-1])]
    levels = levels[members]
    first = np.ones(len(members), dtype=bool)
    first[1:] = (levels[1:] != levels[:-1]).any(axis=1)
    return (members if candidates is None else candidates[members]), first


def _levels(values: Array, cone: Cone) -> Array:
    """The cone's coordinates, or ranks in their place where two that agree to rounding must be made equal."""
    levels = cone.coordinates(values)
    order = levels.argsort(axis=0), np.arange(levels.shape[1])
    ascending, sizes = levels[order], cone._magnitudes(values)[order]
    rises = ascending[1:] - ascending[:-1] > ROUNDING * np.maximum(sizes[1:], sizes[:-1])
    if rises.all():
        return levels
    # Near neighbours can chain far beyond rounding. Cut each chain into links, counted from its lowest value.
    first = np.maximum.accumulate(np.where(rises, np.arange(1, len(levels))[:, None], 0), axis=0), order[1]
    above = ascending[1:] - ascending[first]
    links = np.ceil(above / np.maximum(ROUNDING * np.maximum(sizes[1:], sizes[first]), SMALLEST)).clip(1)
    rises[1:] |= links[1:] > links[:-1]
    ranks = np.zeros(levels.shape)
    ranks[order[0][1:], order[1]] = rises.cumsum(axis=0)
    return ranks


def _nondominated(levels: Array) -> Mask:
    if levels.shape[1] == 1:
        return levels[:, 0] == levels.min()
    if levels.shape[1] > MAX_OBJECTIVES:
        raise ValueError(
            f"found {levels.shape[1]} objectives, or facets of the cone; the limit is {MAX_OBJECTIVES}. "
            "Are the members' axis and the objectives' swapped?"
        )
    return moocore.is_nondominated(levels, keep_weakly=True)


def _undominated(values: Array, cone: Cone) -> Array:
    return values[_nondominated(cone.coordinates(values))]


def _candidates(values: Array, cone: Cone) -> Indices:
    """Sieve out points that are clearly dominated, for as long as that pays."""
    levels = np.ascontiguousarray(cone.coordinates(values).T)
    margin = 4 * ROUNDING * cone.m * max(values.max(), -values.min())
    pool = _sieve(levels, margin)
    count = len(values)
    while MANY < len(pool) < count / 2:
        count, pool = len(pool), pool[_sieve(levels.take(pool, axis=1), margin)]
    return pool


def _sieve(levels: Array, margin: float) -> Indices:
    """Lay a grid over all coordinates of ``levels`` (c, p) but the last. A point is dominated if one in a
    cell below its own is also lower in that last coordinate."""
    *others, last = levels
    size = int((len(last) / 4) ** (1 / max(len(others), 1)))
    if size < 3:
        return np.arange(len(last))
    cell = np.zeros(len(last), dtype=np.intp)
    for level in others:
        low, high = level.min(), level[:: len(last) // 100].max()  # A sample's top ignores most outliers.
        position = level - low
        position *= (size - 1) / (high - low) if TINY < high - low < HUGE else 0.0
        cell *= size
        cell += np.minimum(position, size - 1, out=position).astype(np.intp)
    lowest = np.full(size ** len(others), np.inf)
    np.minimum.at(lowest, cell, last)
    below = lowest.reshape([size] * len(others))
    for axis in range(len(others)):
        below = np.roll(np.minimum.accumulate(below, axis=axis), 1, axis=axis)
        np.moveaxis(below, axis, 0)[0] = np.inf
    return np.flatnonzero(last <= (below.ravel() + margin).take(cell))


def _covered(lower: Array, upper: Array, cone: Cone, strict: bool) -> Mask:
    """For each point of ``upper``, whether some point of ``lower`` lies below it."""
    below = cone.less if strict else cone.leq
    step = max(1, PAIRS // len(lower))
    chunks = (upper[i : i + step, None] for i in range(0, len(upper), step))
    return np.concatenate([below(lower, chunk).any(axis=1) for chunk in chunks])


def _checked(points: ArrayLike, cone: Cone | None) -> tuple[Array, Cone]:
    values = matrix(points, "the set")
    cone = cone or Cone.orthant(values.shape[1])
    return cone._vectors(values), cone
