"""Checking a problem's Jacobian against its function."""

import numpy as np
from numpy.typing import ArrayLike

from setopt import differences
from setopt.problem import Problem

# How many times their estimated error the differences may be off before the Jacobian is blamed.
DOUBT = 100


def check_jacobian(problem: Problem, x: ArrayLike, rtol: float = 1e-5) -> float:
    """Compare the problem's Jacobian at ``x`` with finite differences.

    Returns
    -------
    float
        The largest difference, relative to the largest entry of its gradient.

    Raises
    ------
    ValueError
        If an entry is off by more than ``rtol`` and by more than the differences' own error. The message
        names the member, the objective and the variable, all counted from 0.
    """
    point = problem._point(x)
    given = point.jacobians(np.arange(len(point.values())))
    evaluator = point.evaluator
    numerical, error = differences.checked(evaluator.values, point.x, point.values(), evaluator.eps, None)
    # The floor matters where a gradient vanishes: there its terms cancel, and only rounding is left.
    floor = np.sqrt(evaluator.eps) * np.abs(numerical).max()
    scale = np.maximum(np.maximum(np.abs(given), np.abs(numerical)).max(axis=2, keepdims=True), floor)
    gap = np.abs(given - numerical)
    relative = gap / np.maximum(scale + DOUBT * error / rtol, np.finfo(float).tiny)
    wrong = ~(relative <= rtol)
    if wrong.any():
        i, j, k = np.unravel_index(relative.argmax(), relative.shape)
        raise ValueError(
            f"the Jacobian disagrees with finite differences at member {i}, objective {j}, variable {k} "
            f"(counted from 0): jac gives {given[i, j, k]:.8g}, differences give {numerical[i, j, k]:.8g}. "
            f"{wrong.sum()} of {wrong.size} entries disagree."
        )
    return float(relative.max())
