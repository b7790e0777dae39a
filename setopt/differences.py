"""Numerical Jacobians of a function from Rⁿ to (k, m) arrays. Each has shape (k, m, n)."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from setopt._arrays import Array

Fun = Callable[[Array], Array]

# Each rung of the ladder of steps is this many times the last.
RUNG = 4
# The longest step, relative to max(1, |xⱼ|). Only an F that is huge beside its slope climbs so far.
LONGEST = 256
# An error estimate this many times the best so far shows that the steps have outgrown the function.
OUTGROWN = 16
# The relative accuracy sought when none is asked for, for float64 results.
BEST = 1e-9
# The complex step subtracts nothing, so it can be far below rounding.
COMPLEX_STEP = 1e-20
SINGLE = float(np.finfo(np.float32).eps)


def central(fun: Fun, x: Array, centre: Array, eps: float) -> Array:
    """Central differences with the textbook step, in 2n calls. ``centre`` is ``fun(x)``."""
    steps = eps ** (1 / 3) * np.maximum(1, np.abs(x))
    return np.stack([_quotient(fun, x, centre, j, h) for j, h in enumerate(steps)], axis=-1)


def checked(fun: Fun, x: Array, centre: Array, eps: float, accuracy: float | None) -> tuple[Array, Array]:
    """Extrapolated differences, and an estimate of each entry's error, in 6n calls or more.

    No one step suits every function: a short one loses the slope to rounding when F is large, and a long
    one steps over whole oscillations when x is. So climb a ladder of steps, until the error in each
    gradient is below ``accuracy`` or starts to grow.
    """
    with np.errstate(all="ignore"):
        if eps < SINGLE and _single_precision(fun, x, centre):
            eps = SINGLE
        columns = [_climb(fun, x, centre, j, eps, accuracy) for j in range(len(x))]
    slopes, errors = zip(*columns, strict=True)
    return np.stack(slopes, axis=-1), np.stack(errors, axis=-1)


def _single_precision(fun: Fun, x: Array, centre: Array) -> bool:
    """Whether the values were computed in float32 and then widened. A round x can give round values too, so
    ask at an awkward point, far enough away for them to change."""
    if (centre.astype(np.float32) != centre).any():
        return False
    awkward = np.maximum(1, np.abs(x)) * np.sqrt(np.linspace(2, 3, len(x)))
    for distance in (1e-3, 0.03, 1):
        if ((nearby := fun(x + distance * awkward)) != centre).any():
            return bool((nearby.astype(np.float32) == nearby).all())
    return False


def _climb(
    fun: Fun, x: Array, centre: Array, j: int, eps: float, accuracy: float | None
) -> tuple[Array, Array]:
    h = max(eps ** (1 / 3) / RUNG, 16 * eps * abs(x[j]))
    short, long = _quotient(fun, x, centre, j, h), _quotient(fun, x, centre, j, RUNG * h)
    best, best_error = short, np.full(centre.shape, np.inf)
    climbing = np.ones(centre.shape, dtype=bool)
    while climbing.any() and h <= LONGEST * max(1, abs(x[j])):
        longer = _quotient(fun, x, centre, j, RUNG**2 * h)
        slope, rougher = _richardson(short, long), _richardson(long, longer)
        # The rougher estimate has 256 times the truncation error; dividing by 16 leaves a margin.
        error = np.abs(slope - rougher) / RUNG**2 + eps * np.abs(centre) / (2 * h)
        better = climbing & (error < best_error)
        best, best_error = np.where(better, slope, best), np.where(better, error, best_error)
        if accuracy is None:
            goal = max(BEST, 100 * eps) * np.maximum(np.abs(best), np.minimum(np.abs(centre), 1))
        else:
            goal = accuracy / np.sqrt(len(x))
        climbing &= (best_error > goal) & (error < OUTGROWN * best_error)
        h, short, long = RUNG * h, long, longer
    return best, best_error


def _richardson(short: Array, long: Array) -> Array:
    return short + (short - long) / (RUNG**2 - 1)


def _quotient(fun: Fun, x: Array, centre: Array, j: int, h: float) -> Array:
    right, left = x.copy(), x.copy()
    right[j] += h
    left[j] -= h
    above, below = fun(right), fun(left)
    slope = (above - below) / (right[j] - left[j])
    if np.isfinite(slope).all():
        return slope
    # At the edge of the function's domain, use the side that lies within it.
    one_sided = np.where(np.isfinite(above), above - centre, centre - below) / h
    return np.where(np.isfinite(slope), slope, one_sided)


def doubt(rows: Array, weights: Array, errors: Array) -> float:
    """How much longer the least-norm point could be, if each row were off by its error."""
    active = weights > 0
    if active.sum() == rows.shape[1] + 1:
        # The origin lies in a simplex of rows, and stays there if no row can move as far as a facet.
        with suppress(np.linalg.LinAlgError):
            barycentric = np.linalg.inv(np.column_stack([rows[active], np.ones(active.sum())]))
            if (barycentric[-1] > errors[active].max() * np.linalg.norm(barycentric[:-1], axis=0)).all():
                return 0.0
    return float(weights[active].dot(errors[active]))


def complex_step(fun: Callable[[Any], Any], x: Array) -> Array:
    """Im f(x + iheⱼ) / h, in n calls."""
    columns = []
    with warnings.catch_warnings():
        warnings.simplefilter("error", np.exceptions.ComplexWarning)
        for j in range(len(x)):
            z = x.astype(complex)
            z[j] += COMPLEX_STEP * 1j
            try:
                columns.append(fun(z).imag.astype(float) / COMPLEX_STEP)
            except np.exceptions.ComplexWarning as warning:
                raise TypeError(
                    "jac='complex-step' needs a fun that keeps complex numbers, but it casts them to real. "
                    "Give its arrays x's dtype, or leave jac=None."
                ) from warning
    return np.stack(columns, axis=-1)
