"""Step 5 of Algorithm 1: Armijo's search, and the standard (4.8) and strong (4.9) Wolfe searches.

The selection is frozen along the ray. Each of its rows is then a smooth function of the step α, and the
slope D is the largest of their derivatives.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from setopt._arrays import Array, norm
from setopt.direction import Iterate
from setopt.point import Point
from setopt.result import Status

# The rounding error allowed for in a value of F, in units of its precision.
NOISE = 16
# Trials in one Wolfe search: enough to cross thirty orders of magnitude and then bisect to rounding.
MAX_TRIALS = 120
# F counts as unbounded if it still falls steeply this many times further out than it began, or this low.
FAR, BOTTOM = 1e20, -1e300
# A search that gets this close, relatively, to where F stops being finite goes no further.
EDGE = 1e-4


@dataclass(slots=True, eq=False)
class Trial:
    """A step α, with each row's change in value and, if it was needed, its derivative."""

    alpha: float
    point: Point
    change: Array
    slopes: Array | None = None
    slope: float = math.nan


@dataclass(slots=True, eq=False)
class Outcome:
    """The step to take, if any; whether it meets all the search's conditions; and why to stop, if so."""

    trial: Trial | None
    complete: bool = True
    status: Status | None = None


class Ray:
    """The selected members along x + αd."""

    def __init__(self, now: Iterate, d: Array, demand: Array) -> None:
        """``demand`` is ρ⟨w, e⟩ for each w in C."""
        self.now, self.d = now, d
        self.evaluator = now._point.evaluator
        self.values = now._point.values_of(now.members)
        slopes = now.rows.dot(d)
        self.slope = float(slopes[slopes.argmax()])
        self.start = Trial(0.0, now._point, np.zeros(len(slopes)), slopes, self.slope)
        self.demand = demand if len(demand) == len(slopes) else np.tile(demand, len(now.members))
        eps = self.evaluator.eps if self.evaluator.widened is None else self.evaluator.widened
        self.noise = self.evaluator.cone._magnitudes(self.values * (NOISE * eps)).ravel()

    def at(self, alpha: float, x: Array) -> Trial:
        point = Point(self.evaluator, x)
        change = self.evaluator.cone.coordinates(point.values_of(self.now.members) - self.values)
        return Trial(alpha, point, change.ravel())

    def differentiate(self, trial: Trial) -> Array:
        if trial.slopes is None:
            trial.slopes = slopes = trial.point.rows(self.now.members).dot(self.d)
            if slopes[slopes.argmin()] > -math.inf:
                trial.slope = float(slopes[slopes.argmax()])
        return trial.slopes

    def decreases(self, trial: Trial) -> bool:
        """The first inequality of (4.8). Where rounding in F hides the answer, the derivatives give it."""
        needed = self.demand * (trial.alpha * self.slope)
        excess = trial.change - needed
        worst = excess + self.noise
        if not worst[worst.argmin()] > -math.inf:
            return False
        if worst[worst.argmax()] <= 0:
            return True
        least = excess - self.noise
        if least[least.argmax()] > 0:
            return False
        trapezoid = (self.differentiate(self.start) + self.differentiate(trial)) * (trial.alpha / 2)
        return bool(((worst <= 0) | (trapezoid <= needed)).all())


def armijo(ray: Ray, guess: float, leap: float | None, sigma: float) -> Outcome:
    """Halve the unit step, or the leap, until it decreases F enough."""
    alpha = leap or 1.0
    while not _same(x := ray.now.x + alpha * ray.d, ray.now.x):
        trial = ray.at(alpha, x)
        if ray.decreases(trial) and trial.point.is_finite():
            # Halved until F no longer shows a change, and still as steep: the slope contradicts F.
            if alpha < 1 and trial.slope < 0.99 * ray.slope and (trial.change >= -ray.noise).all():
                break
            return Outcome(trial)
        alpha /= 2
    return Outcome(None, False, Status.LINE_SEARCH_FAILED)


def wolfe(ray: Ray, guess: float, leap: float | None, sigma: float, strong: bool) -> Outcome:
    """Widen, then narrow, a bracket around the acceptable steps, starting from the guess or the leap.

    ``low`` decreases F enough but is still too steep. ``high`` doesn't, or isn't finite, or has passed a
    row's minimum. An acceptable step lies between any two such.
    """
    alpha, limit = leap or guess, -sigma * ray.slope
    low, high, at_edge, check_all = ray.start, None, False, False
    decreasing = []
    widths = [math.inf, math.inf]
    for count in range(1, MAX_TRIALS + 1):
        x = ray.now.x + alpha * ray.d
        if _same(x, low.point.x) or (high is not None and _same(x, high.point.x)):
            if high is not None:
                break
            alpha *= 1000  # Too short to move x at all.
            continue
        trial = ray.at(alpha, x)
        if ray.decreases(trial) and (not check_all or trial.point.is_finite()):
            ray.differentiate(trial)
            if -limit <= trial.slope <= (limit if strong else sys.float_info.max):
                if trial.point.is_finite():
                    return Outcome(trial)
                # A member outside the selection isn't finite here, and may not be at low either.
                check_all, trial.slope = True, math.nan
                low = low if low.point.is_finite() else ray.start
            decreasing.append(trial)
        if trial.slope < -limit and decreasing and decreasing[-1] is trial:
            previous, low = low, trial
        else:
            high = trial
        if high is None:
            if count > 4 and alpha * norm(ray.d) > FAR * max(1.0, norm(ray.now.x)):
                return Outcome(_best(ray, decreasing), False, Status.UNBOUNDED)
            alpha = _extrapolate(ray, previous, low, 4.0 ** min(count, 5))
            continue
        width = high.alpha - low.alpha
        if width < EDGE * low.alpha and (at_edge := _beyond_edge(high)):
            break
        halve = width > widths[-2] / 2 or (leap and not low.alpha)
        widths.append(width)
        alpha = low.alpha + width * (0.5 if halve else _interpolate(ray, low, high, count))
    best = _best(ray, decreasing)
    if low.change.min() < BOTTOM:
        return Outcome(best, False, Status.UNBOUNDED)
    return Outcome(best, False, None if at_edge and best else Status.LINE_SEARCH_FAILED)


def _same(x: Array, y: Array) -> bool:
    return x.item(0) == y.item(0) and bool((x == y).all())


def _beyond_edge(trial: Trial) -> bool:
    return not trial.point.is_finite() or (trial.slopes is not None and not math.isfinite(trial.slope))


def _best(ray: Ray, decreasing: list[Trial]) -> Trial | None:
    """The trial whose worst row fell furthest, among those that visibly fell and are finite throughout."""
    fallen = (trial for trial in decreasing if (trial.change < -ray.noise).any() and trial.change.max() <= 0)
    ranked = sorted(fallen, key=lambda trial: trial.change.max())
    return next((trial for trial in ranked if not _beyond_edge(trial)), None)


def _extrapolate(ray: Ray, previous: Trial, low: Trial, growth: float) -> float:
    """Aim at the first row's minimum beyond ``low``, at most ``growth`` times as far out."""
    share = _first_minimum(ray, previous, low)
    aim = previous.alpha + share * (low.alpha - previous.alpha) if share > 1 else math.inf
    return min(max(aim, 1.1 * low.alpha), growth * low.alpha)


def _interpolate(ray: Ray, low: Trial, high: Trial, count: int) -> float:
    """The share of the bracket at which the first row has its minimum, kept away from both ends."""
    share = _first_minimum(ray, low, high)
    if math.isfinite(high.slope):
        return min(max(share, 0.01), 0.99) if 0 < share < 1 else 0.5
    least = 0.1 if low.alpha else 0.1 ** min(count, 4)
    return min(max(share, least), 0.9) if share >= 0 else 0.5 if low.alpha else least


def _first_minimum(ray: Ray, a: Trial, b: Trial) -> float:
    """Fit the row that turns upward first, and return its minimum as a share of the way from a to b.

    The fit is a cubic, or a parabola where b has no derivatives or the values are lost in rounding. NaN
    means that it has no minimum ahead.
    """
    width, falling = b.alpha - a.alpha, ray.differentiate(a)
    known = b.slopes is not None and math.isfinite(b.slope)
    i = (
        ((ray.differentiate(b) if known else b.change - a.change) / falling).argmin()
        if falling.size > 1
        else 0
    )
    rise, start = b.change.item(i) - a.change.item(i), falling.item(i) * width
    if not start < 0:
        return math.nan
    mean = rise / -start  # In units where the row's slope at a is −1.
    if not known:
        return 0.5 / (mean + 1) if -1 < mean < math.inf else math.nan
    end = ray.differentiate(b).item(i) * width / -start
    cubic = end - 1 - 2 * mean if -start > 100 * ray.noise.item(i) else 0.0
    square = (end + 1 - 3 * cubic) / 2
    discriminant = square * square + 3 * cubic
    denominator = square + math.sqrt(discriminant) if discriminant >= 0 else 0.0
    return 1 / denominator if denominator > 0 else math.nan


Search = Callable[[Ray, float, float | None, float], Outcome]

SEARCHES: dict[str, Search] = {
    "armijo": armijo,
    "wolfe": partial(wolfe, strong=False),
    "strong-wolfe": partial(wolfe, strong=True),
}
