"""Algorithm 1: the one loop that every method runs."""

import inspect
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from setopt import differences
from setopt._arrays import Array, norm
from setopt.direction import Iterate, JacobianError, iterate_at
from setopt.linesearch import FAR, Outcome, Ray
from setopt.methods import DEFAULT
from setopt.minnorm import SubproblemError
from setopt.options import Options, checked_options, list_options
from setopt.point import Point
from setopt.problem import Problem, check_problem
from setopt.result import MESSAGES, Result, Status, Step
from setopt.rules import Previous, Proposal, Rule
from setopt.ties import TieLimitError

# Checked finite differences aim for an error of this share of tol.
ACCURACY = 0.05
# A first direction this many times longer than x shows F's units, not how far to go. The unit step could
# land where x is too coarse to resolve F.
OUTSIZED = 1e5

FAILURES = {
    JacobianError: Status.NOT_FINITE,
    TieLimitError: Status.TIE_LIMIT,
    SubproblemError: Status.SUBPROBLEM_FAILED,
}


def minimize(
    problem: Problem,
    x0: ArrayLike,
    *,
    method: str | Rule = DEFAULT,
    line_search: str | None = None,
    tol: float = 1e-5,
    max_iter: int = 1000,
    rho: float = 1e-4,
    sigma: float = 0.1,
    callback: Callable[[Step], Any] | None = None,
    history: bool = False,
) -> Result:
    """Descend from ``x0`` to a stationary point of the problem.

    Parameters
    ----------
    problem : Problem
    x0 : (n,) array_like
        F and the minimal members' Jacobians must be finite here.
    method : str or callable
        A name from :func:`setopt.methods.names`, or a β rule ``rule(now, before, sigma)``.
    line_search : {"armijo", "wolfe", "strong-wolfe"}, optional
        The default is the method's own: Armijo for ``sd`` and ``bb``, strong Wolfe for the β rules, and
        for ``lbfgs`` and ``sqn`` standard Wolfe with σ raised to at least 0.9.
    tol : float
        Stop when ‖v‖ < tol. It has the units of F's gradients.
    max_iter : int
        The most steps to take.
    rho, sigma : float
        The constants of the Wolfe conditions (4.8) and (4.9), with 0 < ρ < σ < 1.
    callback : callable, optional
        Called with a :class:`Step` after each step. It may raise ``StopIteration`` to end the run.
    history : bool
        Whether to keep every :class:`Step` in the result.

    Examples
    --------
    >>> problem = Problem(lambda x: [[(x[0] - 1) ** 2], [(x[0] + 1) ** 2 + 1]])
    >>> result = minimize(problem, 3.0)
    >>> result.success, result.x.round(4)
    (True, array([1.]))
    """
    check_problem(problem)
    options = checked_options(method, line_search, tol, max_iter, rho, sigma, callback, history)
    began = time.process_time()
    with np.errstate(all="ignore"):  # Trial points may overflow; the line search deals with that.
        run = _Run(problem._point(x0, "x0"), options)
        try:
            status = run.descend()
            message = MESSAGES[status]
        except (JacobianError, TieLimitError, SubproblemError) as error:
            if isinstance(error, JacobianError) and run.nit == 0:
                raise ValueError(f"at x0, {error}. Choose another point.") from None
            status, message = FAILURES[type(error)], f"Stopped: {error}"
    point, evaluator = run.point, run.point.evaluator
    return Result(
        x=point.x,
        fun=point.values(),
        status=status,
        message=message,
        nit=run.nit,
        nfev=evaluator.calls["fun"],
        njev=evaluator.calls["jac"],
        stationarity=run.stationarity,
        restarts=run.restarts,
        cpu_time=time.process_time() - began,
        history=run.history,
    )


def check_options(**options: Any) -> dict[str, Any]:
    """These keyword arguments with the defaults filled in, or what :func:`minimize` would raise for them."""
    parameters = inspect.signature(minimize).parameters.values()
    defaults = {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}
    for name in options.keys() - defaults.keys():
        raise TypeError(f"unknown option {name!r}; {list_options(name, defaults)}")
    checked_options(**defaults | options)
    return defaults | options


class _Run:
    def __init__(self, point: Point, options: Options) -> None:
        self.point, self.options = point, options
        self.directions = options.method.start()
        self.nit = self.restarts = 0
        self.stationarity = math.nan
        self.history: list[Step] = []
        cone = point.evaluator.cone
        self.demand = options.rho * cone.coordinates(cone.e)
        point.evaluator.accuracy = 0.0

    def descend(self) -> Status:
        options = self.options
        far = FAR * max(1.0, norm(self.point.x))
        before: Previous | None = None
        ending: Status | None = None
        while True:
            now = iterate_at(self.point)  # Steps 1 and 2.
            self.stationarity = norm(now.v)
            stationary = self.stationarity < options.tol  # Step 3.
            failed = ending is Status.LINE_SEARCH_FAILED
            if ((stationary or failed) and self._sharpen_differences()) or (failed and self._coarsen(now)):
                before, ending = None, None if failed else ending
                continue
            if stationary and (doubt := self._doubt(now)) + self.stationarity < options.tol:
                return Status.CONVERGED
            if stationary and (doubt > options.tol / 2 or ending or self.nit == options.max_iter):
                self.stationarity = math.nan
                return Status.PRECISION_LOSS
            if ending or self.nit == options.max_iter:
                return ending or Status.MAX_ITER
            if norm(now.x) > far:
                return Status.UNBOUNDED

            d, beta, leap = self._propose(now, before)  # Step 4.
            ray, outcome = self._search(now, d, before, leap)  # Step 5.
            restarted = outcome.status is Status.LINE_SEARCH_FAILED and d is not now.v
            if restarted:
                retry = self._search(now, now.v, before, None)
                if not _fell_further(outcome, retry[1]):
                    (ray, outcome), beta = retry, 0.0
            ending = outcome.status
            if outcome.trial is None:
                continue

            alpha = outcome.trial.alpha  # Step 6.
            self.point, self.stationarity, self.nit = outcome.trial.point, math.nan, self.nit + 1
            self.restarts += restarted
            before = Previous(
                now.x, now.v, now.steepest_slope, now.members, now.rows, now.weights, now._point,
                d=ray.d, slope=np.float64(ray.slope), alpha=alpha,
            )  # fmt: skip
            if options.history or options.callback:
                ending = self._record(before, beta, restarted, outcome.complete) or ending

    def _propose(self, now: Iterate, before: Previous | None) -> Proposal:
        try:
            return self.directions.propose(now, before, self.options.sigma)
        except SubproblemError:  # Rescaled rows can overflow where G's don't. Restart.
            return Proposal(now.v * math.nan)

    def _search(
        self, now: Iterate, d: Array, before: Previous | None, leap: float | None
    ) -> tuple[Ray, Outcome]:
        ray = Ray(now, d, self.demand)
        if not -math.inf < ray.slope < 0:
            return ray, Outcome(None, False, Status.LINE_SEARCH_FAILED)
        alpha = 1.0
        if before is not None and (d is now.v or not self.options.method.scaled):
            alpha = float(before.alpha * before.slope / ray.slope)  # Expect the same decrease as last time.
        elif before is None and norm(d) > OUTSIZED * (size := max(1.0, norm(now.x))):
            alpha = size / norm(d)
        return ray, self.options.search(ray, alpha if 0 < alpha < math.inf else 1.0, leap, self.options.sigma)

    def _sharpen_differences(self) -> bool:
        """Quick differences steer, but don't get the last word: switch to checked ones, once."""
        evaluator = self.point.evaluator
        if evaluator.jac is not None or evaluator.accuracy:
            return False
        evaluator.accuracy = ACCURACY * self.options.tol
        self.point.forget_jacobians()
        return True

    def _coarsen(self, now: Iterate) -> bool:
        """A search fails if it takes rounding for a rise in F. Allow for widened float32 values, once."""
        evaluator = self.point.evaluator
        if evaluator.widened is not None:
            return False
        rounding = self.point.precision(now.members).max(axis=0)
        if rounding.max() > evaluator.eps:
            evaluator.widened = rounding
        return evaluator.widened is not None

    def _doubt(self, now: Iterate) -> float:
        """How much longer than v the true steepest direction may be, given the differences' errors."""
        if self.point.evaluator.jac is not None:
            return 0.0
        errors = self.point.errors(now.members).repeat(len(now.rows) // len(now.members))
        return differences.doubt(now.rows, now.weights, errors)

    def _record(self, last: Previous, beta: float, restarted: bool, complete: bool) -> Status | None:
        x, v, d, members = last.x.copy(), last.v.copy(), last.d.copy(), np.sort(last.members)
        step = Step(x, members, v, d, beta, last.alpha, restarted, float(last.slope), complete)
        if self.options.history:
            self.history.append(step)
        try:
            if self.options.callback:
                self.options.callback(step)
        except StopIteration:
            return Status.STOPPED
        return None


def _fell_further(first: Outcome, second: Outcome) -> bool:
    """Whether two searches failed, and the first found the lower point."""
    if first.trial is None or second.status is not Status.LINE_SEARCH_FAILED:
        return False
    return second.trial is None or first.trial.change.max() < second.trial.change.max()
