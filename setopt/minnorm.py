"""The least-norm point of a convex hull: the direction subproblem (4.2) for one selection."""

import math

import numpy as np
import quadprog
from numpy.typing import ArrayLike

from setopt._arrays import HUGE, ROUNDING, TINY, Array, matrix, norm, row_norms

# Rows handed to quadprog at first, and added in each later round.
BATCH = 48
# Below this ratio of the point's length to its rows', cancellation has cost enough digits to refine it.
CANCELLATION = 1e-5
# The optimality check's allowance, relative to the rows' lengths: far above rounding, far below a wrong row.
CHECK = 1e-9


class SubproblemError(ArithmeticError):
    """The direction subproblem has no answer that passes its optimality check."""


def min_norm_point(G: ArrayLike) -> tuple[Array, Array]:
    """Find the point of least norm in the convex hull of the rows of ``G``.

    Parameters
    ----------
    G : (k, n) array_like

    Returns
    -------
    point : (n,) ndarray
        Checked to satisfy ⟨gᵢ, point⟩ ≥ ‖point‖², to rounding, for every row gᵢ.
    weights : (k,) ndarray
        Non-negative and summing to 1, with ``point = weights @ G`` to rounding.

    Examples
    --------
    >>> min_norm_point([[1, 1], [1, -1]])
    (array([1., 0.]), array([0.5, 0.5]))
    """
    with np.errstate(all="ignore"):
        return least_norm(matrix(G, "G"))


def least_norm(G: Array) -> tuple[Array, Array]:
    """:func:`min_norm_point` for a matrix already known to be float."""
    if len(G) == 1:
        return G[0], np.ones(1)
    if len(G) == 3 and (answer := _triangle_guess(G)):
        return answer
    lengths = row_norms(G)
    if not lengths[lengths.argmax()] < np.inf:
        raise SubproblemError("the rows of the direction subproblem overflow")
    shortest = lengths.argmin()
    weights = np.zeros(len(G))
    weights[shortest] = 1.0
    if lengths[shortest] == 0:
        return G[shortest], weights
    heights = G.dot(G[shortest] / lengths[shortest])
    heights[shortest] = lengths[shortest]
    lowest = heights.argmin()
    if heights[lowest] >= lengths[shortest]:
        return G[shortest], weights
    if G.shape[1] == 1:  # Rows of both signs: the hull holds the origin.
        weights[lowest] = 1 / (1 + lengths[lowest] / lengths[shortest])
        weights[shortest] -= weights[lowest]
        return np.zeros(1), weights
    if len(G) == 2 and lengths[shortest] > TINY and lengths[lowest] < HUGE:
        edge = G[lowest] - G[shortest]
        weights[lowest] = min(max(-G[shortest].dot(edge) / (edge.dot(edge) or 1.0), 0.0), 1.0)
        weights[shortest] -= weights[lowest]
    elif len(G) <= BATCH:
        weights = _lifted_weights(G, lengths)
    else:
        weights = _working_set_weights(G, lengths, weights)
    return _checked_point(G, lengths, weights), weights


def _triangle_guess(G: Array) -> tuple[Array, Array] | None:
    """The least-norm point of three rows' plane or, if a weight is negative, of the other two's line.

    That can be the wrong edge, and inner products square the condition number. So the guess stands only if
    it is optimal to rounding, and not a result of heavy cancellation.
    """
    (aa, ab, ac), (_, bb, bc), (_, _, cc) = np.vecdot(G[:, None], G).tolist()
    a, b, c = math.sqrt(aa), math.sqrt(bb), math.sqrt(cc)
    if not 1e-40 < min(a, b, c) <= a + b + c < 1e40:  # Below, products of four lengths must stay in range.
        return None
    minor_ab, minor_ac, minor_bc = ac * bc - ab * cc, ab * bc - ac * bb, ab * ac - aa * bc
    shares = [
        bb * cc - bc * bc + minor_ab + minor_ac,
        aa * cc - ac * ac + minor_ab + minor_bc,
        aa * bb - ab * ab + minor_ac + minor_bc,
    ]
    edges = [0, cc - bc, bb - bc], [cc - ac, 0, aa - ac], [bb - ab, aa - ab, 0]
    for shares_tried in [shares, *(edge for edge, share in zip(edges, shares, strict=True) if share < 0)]:
        if min(shares_tried) >= 0 and (total := sum(shares_tried)) > 0:
            weights, lengths = np.array([[share / total for share in shares_tried], [a, b, c]])
            point, scale = weights.dot(G), weights.dot(lengths)
            square = point.dot(point)
            shortfall = max(((square - G.dot(point)) / lengths).tolist())
            if shortfall <= 16 * ROUNDING * scale and square > (CANCELLATION * scale) ** 2:
                return point, weights
    return None


def _lifted_weights(G: Array, lengths: Array) -> Array:
    """Solve min ½‖u‖² subject to ⟨hᵢ, u⟩ ≥ 1, where hᵢ = (gᵢ/s, 1) and s is the shortest row's length.

    Lifting keeps the weights and moves the hull off the origin, so the problem is always feasible, its
    Hessian is the identity, and it needs no ridge. The multipliers are the weights, up to a factor.
    """
    k, n = G.shape
    if n > k:
        G = np.transpose(np.linalg.qr(G.T, mode="r"))  # The same rows, in a basis of their span.
    # Unit-length constraints, none repeated: quadprog can cycle otherwise.
    shortest = lengths.min()
    lifted = np.empty((k, G.shape[1] + 1))
    lifted[:, :-1], lifted[:, -1] = G, shortest
    lifted /= np.hypot(lengths, shortest)[:, None]
    distinct = list({row.tobytes(): i for i, row in enumerate(lifted.round(14))}.values())
    lifted = lifted[distinct]
    size, bounds = lifted.shape[1], lifted[:, -1].copy()
    try:
        multipliers = quadprog.solve_qp(np.eye(size), np.zeros(size), lifted.T, bounds, 0, True)[4]
    except ValueError as error:
        raise SubproblemError(f"quadprog failed on the direction subproblem: {error}") from error
    weights = np.zeros(k)
    weights[distinct] = np.maximum(multipliers, 0) * bounds
    return weights / weights.sum()


def _working_set_weights(G: Array, lengths: Array, weights: Array) -> Array:
    """Solve on a few rows, add those that the answer violates most, and repeat."""
    working = np.flatnonzero(weights)
    while True:
        point = weights[working].dot(G[working])
        shortfall = _shortfall(G, lengths, point)
        shortfall[working] = 0
        violated = np.flatnonzero(shortfall > ROUNDING * weights.dot(lengths))
        if not len(violated):
            return weights
        distinct = np.unique(shortfall[violated], return_index=True)[1]
        working = np.concatenate([working, violated[distinct[-BATCH:]]])
        weights[working] = _lifted_weights(G[working], lengths[working])


def _shortfall(G: Array, lengths: Array, point: Array) -> Array:
    """(‖g‖² − ⟨gᵢ, g⟩) / ‖gᵢ‖ for each row, free of overflow. At the least-norm point none is positive."""
    size = norm(point)
    return (size - G.dot(point / (size or 1.0))) / lengths * size


def _checked_point(G: Array, lengths: Array, weights: Array) -> Array:
    point, scale = weights.dot(G), weights.dot(lengths)
    if 0 < norm(point) < CANCELLATION * scale:
        point = _refined(G, lengths, weights, point)
    if not _shortfall(G, lengths, point).max() <= CHECK * scale:
        raise SubproblemError("the answer to the direction subproblem failed its optimality check")
    return point


def _refined(G: Array, lengths: Array, weights: Array, point: Array) -> Array:
    """Remove the rounding error that lies along the active face.

    A short point is a difference of long rows. Its error, though tiny beside them, can exceed ‖point‖² in
    ⟨gᵢ, point⟩, and then −point doesn't descend.
    """
    active = np.flatnonzero(weights)
    active = active[lengths[active].argsort()]
    edges = (G[active[1:]] - G[active[0]]) / lengths[active[1:], None]
    correction = np.linalg.lstsq(edges.T, point)[0].dot(edges)
    return point - correction if norm(correction) <= 16 * ROUNDING * weights.dot(lengths) else point
