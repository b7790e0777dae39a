"""Numerical Jacobians of a function from Rⁿ to (k, m) arrays. Each has shape (k, m, n)."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np

from setopt._arrays import Array

Fun = Callable[[Array], Array]

# Each rung of the ladder of steps is this many times the last.
RUNG = 4
# The longest step, relative to max(1, |xⱼ|). Only an F that is huge beside its slope climbs so far.
LONGEST = 256
# The shortest, relative to the usual first one. Only the edge of F's domain forces it.
SHORTEST = 1e-3
# An error estimate this many times the best so far shows that the steps have outgrown the function.
OUTGROWN = 16
# Steps up to this long are taken to be short beside F's features, so what they can't fit is noise.
SHORT = 0.01
# The share of F's change over a longer step that the polynomial fit may miss.
MISFIT = 0.25
# The relative accuracy sought when none is asked for, for float64 results.
BEST = 1e-9
# The complex step subtracts nothing, so it can be far below rounding.
COMPLEX_STEP = 1e-20
SINGLE = float(np.finfo(np.float32).eps)


def central(fun: Fun, x: Array, centre: Array, eps: float) -> Array:
    """Central differences with the textbook step, in 2n calls. ``centre`` is ``fun(x)``."""
    steps = eps ** (1 / 3) * np.maximum(1, np.abs(x))
    return np.stack([_Stencil(fun, x, centre, j, h).slope() for j, h in enumerate(steps)], axis=-1)


def checked(fun: Fun, x: Array, centre: Array, eps: float, accuracy: float | None) -> tuple[Array, Array]:
    """Extrapolated differences, and an estimate of each entry's error, in 6n calls or more.

    No one step suits every function: a short one loses the slope to rounding when F is large, and a long
    one steps over whole oscillations when x is. So climb a ladder of steps, until the error in each
    gradient is below ``accuracy`` or the steps have outgrown the function.
    """
    with np.errstate(all="ignore"):
        rounding = precision(fun, x, centre, eps)
        columns = [_climb(fun, x, centre, j, eps, rounding, accuracy) for j in range(len(x))]
    slopes, errors = zip(*columns, strict=True)
    return np.stack(slopes, axis=-1), np.stack(errors, axis=-1)


def precision(fun: Fun, x: Array, centre: Array, eps: float) -> Array:
    """For each value, ``eps``; or float32's, if it was computed in float32 and then widened.

    A round x can give round values too, so ask at an awkward point, far enough away for them to change.
    """
    rounding = np.full(centre.shape, eps)
    suspect = (centre.astype(np.float32) == centre) & (eps < SINGLE)
    awkward = np.maximum(1, np.abs(x)) * np.sqrt(np.linspace(2, 3, len(x)))
    for distance in (1e-6, 1e-3, 0.03, 1):
        if not suspect.any():
            break
        nearby = fun(x + distance * awkward)
        suspect &= (nearby.astype(np.float32) == nearby) & np.isfinite(nearby)
        # A value of few digits, such as the 1 at which tanh levels off, says nothing of its type.
        widened = suspect & (nearby != centre) & (np.frexp(nearby)[0] * 2**10 % 1 != 0)
        rounding[widened], suspect[widened] = SINGLE, False
    return rounding


def _climb(
    fun: Fun, x: Array, centre: Array, j: int, eps: float, rounding: Array, accuracy: float | None
) -> tuple[Array, Array]:
    @lru_cache(maxsize=4)  # RUNG is a power of 2, so equal steps are equal floats.
    def rung(step: float) -> Array:
        stencil = _Stencil(fun, x, centre, j, step)
        return np.array([stencil.slope(), stencil.bend()])

    usual, least = eps ** (1 / 3) / RUNG, 16 * eps * abs(x[j])
    h = max(usual, least)
    while not np.isfinite(rung(RUNG**2 * h)).all() and h / RUNG > max(usual * SHORTEST, least):
        h /= RUNG  # To stay within F's domain.
    best, best_error = rung(h)[0], np.full(centre.shape, np.inf)
    climbing = np.ones(centre.shape, dtype=bool)
    while climbing.any() and h <= LONGEST * max(1, abs(x[j])):
        short, long, longer = rung(h), rung(RUNG * h), rung(RUNG**2 * h)
        fit = _richardson(short, long)
        slope, misfit = fit[0], np.abs(fit - _richardson(long, longer))
        noise = rounding * np.abs(centre) / (2 * h)
        # The rougher fit has 256 times the truncation error; dividing by 16 leaves a margin.
        error = misfit[0] / RUNG**2 + noise
        at_edge = ~np.isfinite(misfit[1])  # One-sided quotients don't extrapolate.
        slope = np.where(at_edge, short[0], slope)
        error = np.where(at_edge, np.abs(short[0] - long[0]) + 2 * noise, error)
        if h > SHORT:
            # Steps that pass over a whole bump or wave all find a slope near 0, and agree on it. Trust a
            # long step only while a polynomial fits F, and the slope agrees with the shorter steps'.
            fits = misfit[0] + h * misfit[1] <= MISFIT * (abs(short[0]) + h * abs(short[1])) + 8 * noise
            climbing &= fits & (np.abs(slope - best) <= OUTGROWN * best_error)
        better = climbing & (error < best_error)
        best, best_error = np.where(better, slope, best), np.where(better, error, best_error)
        if accuracy is None:
            goal = np.maximum(BEST, 100 * rounding) * np.maximum(np.abs(best), np.minimum(np.abs(centre), 1))
        else:
            goal = accuracy / np.sqrt(len(x))
        climbing &= (best_error > goal) & (error < OUTGROWN * best_error) & ~at_edge
        h *= RUNG
    return best, best_error


def _richardson(short: Array, long: Array) -> Array:
    return short + (short - long) / (RUNG**2 - 1)


class _Stencil:
    """F at x and one step to either side of it, along variable j."""

    def __init__(self, fun: Fun, x: Array, centre: Array, j: int, h: float) -> None:
        right, left = x.copy(), x.copy()
        right[j] += h
        left[j] -= h
        self.above, self.centre, self.below = fun(right), centre, fun(left)
        self.ahead, self.behind, self.width = right[j] - x[j], x[j] - left[j], right[j] - left[j]

    def slope(self) -> Array:
        """f′. At the edge of F's domain, it comes from the side that lies within."""
        slope = (self.above - self.below) / self.width
        if np.isfinite(slope).all():
            return slope
        return np.where(np.isfinite(slope), slope, np.where(np.isfinite(self.above), *self._one_sided()))

    def bend(self) -> Array:
        """f″/2, which isn't finite at the edge of F's domain."""
        forward, backward = self._one_sided()
        return (forward - backward) / self.width

    def _one_sided(self) -> tuple[Array, Array]:
        return (self.above - self.centre) / self.ahead, (self.centre - self.below) / self.behind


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
