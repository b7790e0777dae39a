"""Checking a problem's Jacobian against its function."""

import numpy as np
from numpy.typing import ArrayLike

from setopt import differences
from setopt.problem import Problem, check_problem

# How many times their estimated error the differences may be off before the Jacobian is blamed.
DOUBT = 100


def check_jacobian(problem: Problem, x: ArrayLike, rtol: float = 1e-5) -> float:
    """Compare the problem's Jacobian at ``x`` with finite differences.

    Returns
    -------
    float
        The largest difference, relative to the largest entry of its gradient plus the differences' doubt.

    Raises
    ------
    ValueError
        If an entry is off by more than ``rtol`` and by more than the differences' own error. The message
        names the member, the objective and the variable, all counted from 0.
    """
    check_problem(problem)
    with np.errstate(all="ignore"):
        point = problem._point(x)
        given = point.jacobians(np.arange(len(point.values())))
        fun, eps = point.evaluator.values, point.evaluator.eps
        numerical, error = differences.checked(fun, point.x, point.values(), eps, None)
        # Where a gradient vanishes only rounding is left of it, so its size a little way off counts too.
        beside = point.x + eps ** (1 / 3) * np.maximum(1, np.abs(point.x)) * np.linspace(1, 2, len(point.x))
        nearby = differences.central(fun, beside, fun(beside), eps)
        scale = np.fmax.reduce(np.abs(np.concatenate([given, numerical, nearby], axis=2)), 2, keepdims=True)
        relative = np.abs(given - numerical) / np.maximum(scale + DOUBT * error / rtol, np.finfo(float).tiny)
    wrong = ~(relative <= rtol)
    if wrong.any():
        i, j, k = np.unravel_index(relative.argmax(), relative.shape)
        raise ValueError(
            f"the Jacobian disagrees with finite differences at member {i}, objective {j}, variable {k} "
            f"(counted from 0): jac gives {given[i, j, k]:.8g}, differences give {numerical[i, j, k]:.8g}. "
            f"{wrong.sum()} of {wrong.size} entries disagree."
        )
    return float(relative.max())
