"""The best selection in the partition set, by branch and bound.

Adding rows to G can only shorten its least-norm point, so a partial selection bounds all its completions.
"""

import numpy as np

from setopt._arrays import ROUNDING, Array, Indices, Mask, norm, row_norms
from setopt.minnorm import least_norm

# Subproblems solved for one direction, which take a few seconds.
NODE_LIMIT = 10_000
# Selections whose ‖v‖ differ by less than this, relatively, are equally good.
EQUAL = 1e-12
# Frank–Wolfe steps that bound a branch before its subproblem is solved.
BOUNDING_STEPS = 6


class TieLimitError(RuntimeError):
    """The partition set is too large to search."""


def best_selection(rows: Array, first: Mask) -> Indices:
    """Choose one member from each group of tied ones, so that ‖v‖ is largest.

    ``rows`` (k, c, n) holds the minimal members' rows, group after group, and ``first`` marks where each
    group begins. Returns positions in ``rows``.
    """
    group = first.cumsum() - 1
    distinct = _distinct(rows, group)
    rows, group = rows[distinct], group[distinct]
    alone = np.bincount(group)[group] == 1
    fixed, tied = np.flatnonzero(alone), np.flatnonzero(~alone)
    if len(tied):
        groups = np.unique(group[tied], return_inverse=True)[1]
        fixed = np.sort(np.concatenate([fixed, tied[_search(rows[fixed], rows[tied], groups)]]))
    return distinct[fixed]


def _distinct(rows: Array, group: Indices) -> Indices:
    """Tied members with equal Jacobians count once. Sorting them makes their given order irrelevant."""
    flat = rows.reshape(len(rows), -1) + 0.0  # Adding 0.0 makes −0.0 and 0.0 the same bytes.
    order = flat.view(f"V{flat[0].nbytes}").ravel().argsort(kind="stable")
    order = order[group[order].argsort(kind="stable")]
    flat, group = flat[order], group[order]
    return order[np.append(True, (group[1:] != group[:-1]) | (flat[1:] != flat[:-1]).any(axis=1))]


def _search(fixed: Array, tied: Array, group: Indices) -> Indices:
    n = tied.shape[2]
    starts = np.searchsorted(group, np.arange(group[-1] + 2))
    noise = ROUNDING * np.median(row_norms(tied.reshape(-1, n)).reshape(len(tied), -1).min(axis=1))
    best, to_beat = starts[:-1], -1.0
    stack: list[tuple[float, list[int]]] = [(np.inf, [])]
    nodes = 0
    while stack:
        bound, chosen = stack.pop()
        if bound <= to_beat:
            continue
        if (nodes := nodes + 1) > NODE_LIMIT:
            raise TieLimitError(
                f"{len(tied):,} members are tied in {len(starts) - 1:,} groups, and the search for the best "
                f"selection passed its limit of {NODE_LIMIT:,} nodes. "
                "Move the point slightly to break the ties."
            )
        point, branch = None, 0
        if len(fixed) or chosen:
            point = least_norm(np.concatenate([fixed, tied[chosen]]).reshape(-1, n))[0]
            length = norm(point)
            if length <= to_beat:
                continue
            # A member whose rows all reach this height along the point can join without shortening it.
            heights = (tied @ (point / (length or 1.0))).min(axis=1)
            heights[chosen] = np.inf
            highest = np.maximum.reduceat(heights, starts[:-1])
            branch = int(highest.argmin())
            if length <= noise or highest[branch] >= length * (1 - EQUAL):
                best = np.lexsort((-heights, group))[starts[:-1]]
                to_beat = length * (1 + EQUAL) + noise
                continue
        bounds = _bounds(tied[starts[branch] : starts[branch + 1]], point)
        stack += [(bounds[i], [*chosen, starts[branch] + i]) for i in bounds.argsort(kind="stable")]
    return best


def _bounds(rows: Array, point: Array | None) -> Array:
    """For each member, the length of some point in the hull of its rows (k, c, n) and ``point``."""
    if point is not None:
        rows = np.concatenate([rows, np.broadcast_to(point, (len(rows), 1, len(point)))], axis=1)
    each = np.arange(len(rows))
    inside = rows[each, np.vecdot(rows, rows).argmin(axis=1)]
    for _ in range(BOUNDING_STEPS):
        edge = rows[each, np.vecdot(rows, inside[:, None]).argmin(axis=1)] - inside
        share = np.nan_to_num(-np.vecdot(inside, edge) / np.vecdot(edge, edge)).clip(0, 1)
        inside = inside + share[:, None] * edge
    return row_norms(inside)
