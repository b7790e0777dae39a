"""Directions that use curvature: Barzilai–Borwein, limited-memory BFGS, and the two combined.

Each solves the least-norm problem again, with the rows of G rescaled or in another metric. Here s is the
last step and yᵢ the change that it made in row gᵢ.
"""

import numpy as np

from setopt._arrays import Array, norm, row_norms
from setopt.direction import Iterate
from setopt.metric import Metric
from setopt.minnorm import least_norm
from setopt.rules import Previous

# Curvature estimates are clipped so that no row asks for a step more than this many times the last one.
GROWTH = 1e3


def _changes(now: Iterate, before: Previous) -> Array:
    """yᵢ for the present rows. A member that has just become minimal is differentiated at x′ too."""
    earlier = before._point.rows(now.members)
    return np.where(np.isfinite(earlier), now.rows - earlier, 0.0)


def _curvatures(rows: Array, s: Array, changes: Array) -> Array:
    """sᵀyᵢ/sᵀs for each row, or ‖yᵢ‖/‖s‖ where that isn't positive, clipped from below."""
    length = norm(s)
    along = changes.dot(s / length)
    estimates = np.where(along > 0, along, row_norms(changes))
    return np.maximum(estimates, row_norms(rows) / GROWTH) / length


class BarzilaiBorwein:
    """Divide each row by its own curvature, after Chen, Tang and Yang."""

    def propose(self, now: Iterate, before: Previous | None, sigma: float) -> tuple[Array, float]:
        if before is None:
            return now.v, 0.0
        curvatures = _curvatures(now.rows, now.x - before.x, _changes(now, before))
        return -least_norm(now.rows / curvatures[:, None])[0], 0.0


class LimitedMemoryBFGS:
    """One metric for all rows, learnt from y = Σλᵢyᵢ, after Lapucci and Mansueto."""

    def propose(self, now: Iterate, before: Previous | None, sigma: float) -> tuple[Array, float]:
        if before is None:
            self.metric, self.weights = Metric(len(now.x)), now.weights
            return now.v, 0.0
        y = self.weights.dot(now._point.rows(before.members) - before.rows)
        self.metric.update(now.x - before.x, y)
        d, self.weights = self.metric.descend(now.rows)
        return d, 0.0


class ScaledQuasiNewton(BarzilaiBorwein):
    pass
