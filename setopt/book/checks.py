"""The source's definitions and inequalities, recomputed by a route that shares nothing with the solver's.

Only F, its Jacobian and the cone are taken on trust. Minimal elements come from comparing every pair, the
partition set is listed in full, stationarity is a linear program, and v is a non-negative least squares
problem. All of that is slow, and meant for small problems. Each ``check_…`` raises :class:`CheckError`.
"""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linprog, nnls

from setopt._arrays import Array, Indices, Mask
from setopt.cone import Cone
from setopt.direction import Direction, steepest_direction
from setopt.problem import Problem
from setopt.result import Result

# Two values this close, relative to the largest in their set, differ by rounding alone.
TIE = 1e-14
# The allowance in an inequality between computed slopes or lengths, relative to their size.
SLACK = 1e-8
# Relative to the longest row of G, a rate of descent is rounding below ZERO, and above CLEAR it is well over
# the linear program's tolerance of 1e-7. A point with a rate between the two is borderline.
ZERO, CLEAR = 1e-12, 1e-6
# The largest partition set that is listed.
MAX_SELECTIONS = 10_000
# Linear programs solved in one call, as the blocks of a larger one: a call costs more than a small program.
BLOCKS = 200

Members = Sequence[int] | Indices


class CheckError(AssertionError):
    """A claim failed its check."""


def check_at_most(left: ArrayLike, right: ArrayLike, claim: str) -> None:
    """Check left ≤ right entry by entry, to rounding. NaN fails."""
    low, high = np.broadcast_arrays(np.ravel(np.asarray(left, float)), np.ravel(np.asarray(right, float)))
    holds = (low <= high) | np.isclose(low, high, rtol=SLACK, atol=0)
    if not holds.all():
        k = holds.argmin()
        raise CheckError(f"{claim} fails at entry {k}: {low[k]:.6g} is not at most {high[k]:.6g}")


# Sets: Definitions 4.1 to 4.3


class IndexSets(NamedTuple):
    """Definition 4.1, with 0-based members."""

    #: I_u for each minimal value u. Their union is I and their number is ω.
    groups: list[list[int]]
    #: I_w.
    weak: list[int]


def index_sets(values: ArrayLike, cone: Cone) -> IndexSets:
    """The index sets of the rows of ``values`` (p, m), by comparing every pair."""
    below, strictly_below = _order(values, values, cone)
    equal = below & below.T
    minimal = np.flatnonzero(~(below & ~equal).any(axis=0))
    groups: dict[int, list[int]] = {}
    for member, first in zip(minimal.tolist(), equal[minimal].argmax(axis=1).tolist(), strict=True):
        groups.setdefault(first, []).append(member)
    return IndexSets(list(groups.values()), np.flatnonzero(~strictly_below.any(axis=0)).tolist())


def lower_less(A: ArrayLike, B: ArrayLike, cone: Cone, strict: bool = False) -> bool:
    """Whether every point of B has a point of A below it, or with ``strict`` strictly below it."""
    below, strictly_below = _order(A, B, cone)
    return bool((strictly_below if strict else below).any(axis=0).all())


def selections(problem: Problem, x: ArrayLike) -> list[tuple[int, ...]]:
    """The whole partition set at x, each selection in ascending order."""
    values = problem.fun(x)
    groups = index_sets(values, problem.cone_for(values.shape[1])).groups
    if (count := math.prod(map(len, groups))) > MAX_SELECTIONS:
        raise ValueError(f"the partition set has {count} selections; a check lists at most {MAX_SELECTIONS}")
    return [tuple(sorted(selection)) for selection in product(*groups)]


def _order(A: ArrayLike, B: ArrayLike, cone: Cone) -> tuple[Mask, Mask]:
    """Whether Aᵢ ⪯ Bⱼ, and whether Aᵢ ≺ Bⱼ, for every i and j."""
    lower, upper = np.asarray(A, float), np.asarray(B, float)
    below, strictly_below = np.ones((2, len(lower), len(upper)), dtype=bool)
    for w in cone.dual:
        gap = upper @ w - (lower @ w)[:, None]
        rounding = TIE * max((abs(upper) @ abs(w)).max(), (abs(lower) @ abs(w)).max())
        below &= gap >= -rounding
        strictly_below &= gap > rounding
    return below, strictly_below


# One point: Definition 4.4, and Propositions 4.1 and 4.2


def levels(problem: Problem, x: ArrayLike, members: Members) -> Array:
    """⟨w, f(x)⟩ for each of the members in turn and each w in C."""
    values = problem.fun(x)
    return (values[list(members)] @ problem.cone_for(values.shape[1]).dual.T).ravel()


def rows(problem: Problem, x: ArrayLike, members: Members) -> Array:
    """G: the gradients of :func:`levels`, one to a row."""
    return _stack(_gradients(problem, x), members)


def slope(problem: Problem, x: ArrayLike, members: Members, d: ArrayLike) -> float:
    """D(x, d) = max φ(Jf(x) d) over the members."""
    return float((rows(problem, x, members) @ np.atleast_1d(d)).max())


def theta(problem: Problem, x: ArrayLike, members: Members, v: ArrayLike) -> float:
    """ϑ, equation (4.2)."""
    return slope(problem, x, members, v) + float(np.sum(np.square(v))) / 2


def least_norm(G: Array) -> Array:
    """The least-norm point of the convex hull of G's rows.

    The u ≥ 0 that minimises ‖Gᵀu‖² + (Σu − 1)² is a multiple of its weights.
    """
    system = np.vstack([G.T / (_longest(G) or 1.0), np.ones(len(G))])
    u = nnls(system, np.append(np.zeros(G.shape[1]), 1.0), maxiter=100 * len(G))[0]
    return u @ G / u.sum()


def check_direction(problem: Problem, x: ArrayLike, members: Members, v: ArrayLike) -> None:
    """Check Step 2: ``members`` is a selection, ``v`` is its direction, and no selection has a longer one."""
    gradients, chosen = _gradients(problem, x), tuple(sorted(map(int, members)))
    matrices = {a: _stack(gradients, a) for a in selections(problem, x)}
    if chosen not in matrices:
        raise CheckError(f"the members {chosen} are not a selection in the partition set")
    allowance = SLACK * max(map(_longest, matrices.values()))
    error = np.linalg.norm(np.atleast_1d(v) + least_norm(matrices[chosen]))
    if not error <= allowance:
        raise CheckError(f"v does not minimise ϑ for the selection {chosen}: it is off by {error:.3g}")
    for a, G in matrices.items():
        if (length := np.linalg.norm(least_norm(G))) > np.linalg.norm(v) + allowance:
            raise CheckError(f"the selection {chosen} is not the best: {a} gives ‖v‖ = {length:.6g}")


def descent_rates(matrices: Sequence[Array]) -> Array:
    """For each G, the largest t with Gd ≤ −t for some d in [−1, 1]ⁿ. It is positive iff some d descends."""
    rates: list[float] = []
    for start in range(0, len(matrices), BLOCKS):
        batch = matrices[start : start + BLOCKS]
        n = batch[0].shape[1]
        blocks = [np.column_stack([G / (_longest(G) or 1.0), np.ones(len(G))]) for G in batch]
        A = sparse.block_diag(blocks)
        cost = np.tile([0.0] * n + [-1.0], len(batch))
        bounds = ([(-1, 1)] * n + [(0, None)]) * len(batch)
        solved = linprog(cost, A, np.zeros(A.shape[0]), bounds=bounds)
        if not solved.success:
            raise CheckError(f"the linear program was not solved: {solved.message}")
        # The rate is measured along the program's d, so a positive one comes with its witness.
        directions = solved.x.reshape(len(batch), n + 1)[:, :n]
        rates += [max(0.0, -(G @ d).max()) for G, d in zip(batch, directions, strict=True)]
    return np.array(rates)


def is_stationary(problem: Problem, x: ArrayLike) -> bool:
    """Definition 4.4, to rounding: no selection has a direction that descends."""
    matrices = [rows(problem, x, a) for a in selections(problem, x)]
    return bool(descent_rates(matrices).max() <= ZERO * max(map(_longest, matrices)))


def check_equivalence(
    problem: Problem,
    points: ArrayLike,
    solve: Callable[[Problem, Array], Direction] = steepest_direction,
) -> pd.DataFrame:
    """Check Proposition 4.2 at each of ``points`` (k, n): (i) by linear programs, the rest from ``solve``.

    The three statements must agree at every point that isn't borderline. At all points the best rate t must
    lie between ‖v‖ and √n‖v‖, since it is the least 1-norm in a hull where ‖v‖ is the least 2-norm.
    """
    xs = np.atleast_2d(np.asarray(points, float))
    matrices, counts, thetas, lengths = [], [], [], []
    for x in xs:
        gradients, partition, found = _gradients(problem, x), selections(problem, x), solve(problem, x)
        matrices += [_stack(gradients, a) for a in partition]
        counts.append(len(partition))
        thetas.append((_stack(gradients, found.members) @ found.v).max() + found.v @ found.v / 2)
        lengths.append(np.linalg.norm(found.v))
    firsts = np.cumsum([0, *counts[:-1]], dtype=np.intp)
    rate = np.maximum.reduceat(descent_rates(matrices), firsts)
    scale = np.maximum.reduceat([_longest(G) for G in matrices], firsts)
    value, length = np.array(thetas), np.array(lengths)
    measures = np.array([rate, np.sqrt(np.maximum(-2 * value, 0)), length])
    holds = measures > ZERO * scale
    borderline = (holds & (measures <= CLEAR * scale)).any(axis=0)
    agree = holds.all(axis=0) | ~holds.any(axis=0)
    between = (length <= rate + CLEAR * scale) & (rate <= math.sqrt(xs.shape[1]) * length + CLEAR * scale)
    if (wrong := ~(between & (agree | borderline))).any():
        k = wrong.argmax()
        raise CheckError(
            f"Proposition 4.2 fails at x = {xs[k].tolist()}: the linear programs descend at the rate "
            f"{rate[k]:.6g}, but ϑ = {value[k]:.6g} and ‖v‖ = {length[k]:.6g}"
        )
    return pd.DataFrame(
        {"selections": counts, "rate": rate, "theta": value, "v": length}
        | {"(i)": holds[0], "(ii)": holds[1], "(iii)": holds[2], "borderline": borderline}
    )


def _gradients(problem: Problem, x: ArrayLike) -> Array:
    jacobians = problem.jac(x)
    return problem.cone_for(jacobians.shape[1]).dual @ jacobians


def _stack(gradients: Array, members: Members) -> Array:
    return gradients[list(members)].reshape(-1, gradients.shape[2])


def _longest(G: Array) -> float:
    return math.sqrt((G * G).sum(axis=1).max())


# Near a point: Definition 4.5 and Lemma 4.4


class Regularity(NamedTuple):
    """What is seen at a point and at samples near it. Samples can refute a local claim but not prove it."""

    #: Definition 4.5 (i): Min = WMin at the point.
    min_is_wmin: bool
    #: Definition 4.5 (ii): ω is the same at every sample.
    omega_constant: bool
    #: Lemma 4.4: every selection at a sample is a selection at the point.
    selections_nested: bool


def regularity(problem: Problem, x: ArrayLike, radius: float, samples: int = 50, seed: int = 0) -> Regularity:
    """Compare x with random points that lie within ``radius`` of it in every coordinate."""
    values, centre = problem.fun(x), np.atleast_1d(x)
    groups, weak = index_sets(values, problem.cone_for(values.shape[1]))
    offsets = np.random.default_rng(seed).uniform(-radius, radius, (samples, len(centre)))
    nearby = {a for offset in offsets for a in selections(problem, centre + offset)}
    return Regularity(
        min_is_wmin=sorted(sum(groups, [])) == weak,
        omega_constant=all(len(a) == len(groups) for a in nearby),
        selections_nested=nearby <= set(selections(problem, x)),
    )


# One step: Lemma 4.2, and the Wolfe conditions


class Wolfe(NamedTuple):
    """Which of the conditions (4.8) and (4.9) a step meets."""

    #: The first inequality, which both share.
    decrease: bool
    #: Both inequalities of (4.8).
    standard: bool
    #: Both inequalities of (4.9).
    strong: bool


def wolfe(
    problem: Problem, x: ArrayLike, members: Members, d: ArrayLike, alpha: float, rho: float, sigma: float
) -> Wolfe:
    """Evaluate the Wolfe conditions for the step from x to x + αd."""
    y = np.add(x, np.multiply(alpha, d))
    first, last = slope(problem, x, members, d), slope(problem, y, members, d)
    before, after = problem.fun(x)[list(members)], problem.fun(y)[list(members)]
    cone = problem.cone_for(before.shape[1])
    lowered = _order(after, before + rho * alpha * first * cone.e, cone)[0].diagonal().all()
    decrease, limit = bool(lowered and first < 0 < alpha), -sigma * first * (1 + SLACK)
    return Wolfe(decrease, decrease and last >= -limit, decrease and abs(last) <= limit)


def beta_limit(steepest_slope: float, old_slope: float, mu: float) -> float:
    """The upper end of the interval (4.14), given D(x, v) and D(x, d′). With μ = 1, that of (4.19)."""
    return math.inf if old_slope <= 0 else -mu * steepest_slope / old_slope


# A run, made with history=True: Algorithm 1, Lemma 4.3 and Proposition 4.4


def iterates(result: Result) -> Array:
    """x₀, x₁, … and the last point, shape (nit + 1, n)."""
    if len(result.history) != result.nit:
        raise ValueError("the run has no history; pass history=True to minimize")
    return np.array([step.x for step in result.history] + [result.x])


def trace(problem: Problem, result: Result) -> pd.DataFrame:
    """One row for each step, with the quantities that the proofs use, recomputed from the Jacobians.

    ``v`` and ``d`` are the norms; ``steepest``, ``slope`` and ``old_slope`` are D(x, v), D(x, d) and
    D(x, d′); ``term`` is D(x, d)²/‖d‖²; ``kept`` says that no member has entered the selection.
    """
    records = []
    for k, x in enumerate(iterates(result)[:-1]):
        step, last = result.history[k], result.history[max(k - 1, 0)]
        G, length = rows(problem, x, step.members), np.linalg.norm(step.d)
        steepest, along, old = (G @ np.column_stack([step.v, step.d, last.d])).max(axis=0)
        records.append(
            (np.linalg.norm(step.v), length, step.beta, step.alpha, steepest, along, old if k else math.nan)
            + ((along / length) ** 2, set(step.members) <= set(last.members), step.restarted)
        )
    columns = ["v", "d", "beta", "alpha", "steepest", "slope", "old_slope", "term", "kept", "restarted"]
    return pd.DataFrame(records, columns=columns).rename_axis("k")


def check_steps(problem: Problem, result: Result, rho: float, sigma: float, strong: bool = False) -> None:
    """Check Steps 4 to 6 of Algorithm 1: the recurrence (4.7), the conditions (4.8) or (4.9), the update."""
    xs = iterates(result)
    for k, step in enumerate(result.history):
        d = step.v + step.beta * result.history[k - 1].d if k else step.v
        if not np.linalg.norm(d - step.d) <= SLACK * np.linalg.norm(d):
            raise CheckError(f"step {k} breaks (4.7): d is not v + βd′")
        met = wolfe(problem, step.x, step.members, step.d, step.alpha, rho, sigma)
        if not (met.strong if strong else met.standard):
            which = "curvature" if met.decrease else "decrease"
            raise CheckError(f"step {k} breaks the {which} condition of {'(4.9)' if strong else '(4.8)'}")
        if not np.allclose(xs[k + 1], step.x + step.alpha * step.d, rtol=SLACK, atol=0):
            raise CheckError(f"step {k} does not end at x + αd")


def check_sufficient_descent(steps: pd.DataFrame, c: float) -> None:
    """Check (4.13), D(x, d) ≤ c D(x, v), on rows of a :func:`trace`."""
    check_at_most(steps.slope, c * steps.steepest, f"sufficient descent (4.13) with c = {c:g}")


def check_telescoping(problem: Problem, result: Result, rho: float) -> None:
    """Check Lemma 4.3 for every starting member at once: F(xₖ₊₁) ⪯ˡ F(x₀) + ρ Σ αD e."""
    sets, steps = [problem.fun(x) for x in iterates(result)], trace(problem, result)
    cone = problem.cone_for(sets[0].shape[1])
    for k, total in enumerate(np.cumsum(rho * steps.alpha * steps.slope)):
        if not lower_less(sets[k + 1], sets[0] + total * cone.e, cone):
            raise CheckError(f"Lemma 4.3 fails after step {k}: F has not fallen by {-total:.6g} e")


def zoutendijk_bound(
    problem: Problem, x0: ArrayLike, lipschitz: float, floor: ArrayLike, rho: float, sigma: float
) -> float:
    """The bound on the sum (4.27) that its proof gives, if ``floor`` ⪯ every value of every member."""
    values = problem.fun(x0)
    cone = problem.cone_for(values.shape[1])
    room = ((values - np.asarray(floor)) @ cone.dual.T / (cone.dual @ cone.e)).min()
    return float(lipschitz * room / (rho * (1 - sigma)))


def check_zoutendijk(steps: pd.DataFrame, lipschitz: float, sigma: float, bound: float) -> None:
    """Check the two halves of Proposition 4.4's proof on a :func:`trace`: (4.30), and its sum."""
    allowed = lipschitz * steps.alpha * -steps.slope / (1 - sigma)
    check_at_most(steps.term, allowed, "the bound (4.30) on a term")
    check_at_most(allowed.cumsum(), bound, "the bound on the Zoutendijk sum")
