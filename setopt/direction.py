"""Steps 1 and 2 of Algorithm 1: the selection and the steepest direction."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from setopt._arrays import Array, Indices, all_finite, norm
from setopt.minnorm import least_norm
from setopt.order import front
from setopt.point import Point
from setopt.problem import Problem, check_problem
from setopt.ties import best_selection

ONLY_MEMBER = np.zeros(1, dtype=np.intp)


class JacobianError(ValueError):
    """A minimal member's Jacobian is NaN or infinite."""


@dataclass(frozen=True, eq=False)
class Direction:
    """The minimiser (a, v) of ϑ at a point, equation (4.4)."""

    #: The steepest direction, shape (n,).
    v: Array
    #: ϕ(x) = −½‖v‖².
    value: float
    #: The selection a, with one 0-based member for each minimal value, ascending.
    members: Indices
    #: Convex weights with v = −``weights @ rows``.
    weights: Array
    #: The matrix G, with wᵀJf(x) for each selected member in turn and each w in C, shape (ω·c, n).
    rows: Array = field(repr=False)


@dataclass(slots=True, eq=False)
class Iterate:
    """An iterate as a β rule sees it. Write D(x, d) for max φ(Jf(x) d) over its selection."""

    #: The point, shape (n,).
    x: Array
    #: The steepest direction.
    v: Array
    #: D(x, v) = −‖v‖².
    steepest_slope: float
    #: The selected members, sorted by value.
    members: Indices
    #: G, the selected members' rows.
    rows: Array
    #: Convex weights with v = −``weights @ rows``.
    weights: Array
    _point: Point = field(repr=False)

    def slope_along(self, d: Array) -> float:
        """D(x, d), which is negative iff d descends."""
        slopes = self.rows.dot(d)
        return slopes[slopes.argmax()]


def steepest_direction(problem: Problem, x: ArrayLike) -> Direction:
    """Minimise ϑ at ``x``, exactly, over all selections and directions. ``x`` is stationary iff v = 0.

    Raises
    ------
    ValueError
        If F, or the Jacobian of a minimal member, isn't finite at ``x``.
    RuntimeError
        If there are too many ties to search.
    """
    check_problem(problem)
    with np.errstate(all="ignore"):
        now = iterate_at(problem._point(x))
        value = float(-0.5 * np.square(norm(now.v))) + 0.0
    order = now.members.argsort()
    weights = now.weights.reshape(len(order), -1)[order].ravel()
    rows = now.rows.reshape(len(order), -1)[order].reshape(now.rows.shape)
    return Direction(now.v + 0.0, value, now.members[order], weights, rows)


def iterate_at(point: Point) -> Iterate:
    """Find the minimal members at a point where F is finite, the best selection of them, and its v."""
    values = point.values()
    members, first = (ONLY_MEMBER, None) if len(values) == 1 else front(values, point.evaluator.cone)
    rows = point.rows(members)
    if not all_finite(rows):
        jacobians = point.jacobians(members)
        i, j, k = np.unravel_index(np.abs(jacobians).argmax(), jacobians.shape)
        raise JacobianError(
            "the Jacobian is not finite: "
            f"member {members[i]}, objective {j}, variable {k} is {jacobians[i, j, k]}"
        )
    if first is not None and not first.all():
        by_member = rows.reshape(len(members), -1, rows.shape[1])
        chosen = best_selection(by_member, first)
        members, rows = members[chosen], by_member[chosen].reshape(-1, rows.shape[1])
    least, weights = least_norm(rows)
    return Iterate(point.x, -least, -least.dot(least), members, rows, weights, point)
