"""The problem: F, its Jacobian and the cone."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from setopt._arrays import Array, finite, numbers, vector
from setopt.cone import Cone
from setopt.evaluation import Evaluator, Function
from setopt.point import Point
from setopt.shapes import check_member_count

Jacobian = Function | Sequence[Function] | str | None


class Problem:
    """Minimise F(x) = {f¹(x), …, fᵖ(x)} over x in Rⁿ, with sets compared through a cone.

    Parameters
    ----------
    fun : callable or list of callables
        ``fun(x)`` returns F(x), shape (p, m): one row per member. Or a list of p member functions, each
        returning m values. ``x`` is always an array of shape (n,), and the function may change it.
    jac : callable, list of callables, "complex-step" or None
        ``jac(x)`` returns the Jacobians, shape (p, m, n); a list goes with a list of member functions.
        None means central differences. ``"complex-step"`` is exact to rounding, and needs a ``fun`` that is
        analytic and accepts complex ``x``.
    cone : Cone, optional
        The default is the orthant.
    start_box : (n, 2) array_like, optional
        One (low, high) per variable: where random starts are drawn. It is not a constraint.
    name : str, optional

    Examples
    --------
    >>> problem = Problem(lambda x: [[x[0] ** 2, 1], [2, x[0]]], start_box=[(-1, 1)])
    >>> problem.fun(3)
    array([[9., 1.],
           [2., 3.]])
    """

    def __init__(
        self,
        fun: Function | Sequence[Function],
        jac: Jacobian = None,
        *,
        cone: Cone | None = None,
        start_box: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        # With scenarios, _fun and _jac take (x, rows). A list of functions has their indices as scenarios.
        self._scenarios: NDArray[Any] | None = None
        self._arguments: dict[str, Any] = {}  # Those that a problem file made it with, for checkpoints.
        self._listed = isinstance(fun, list | tuple)
        if isinstance(fun, list | tuple):
            self._scenarios = np.arange(len(fun))
            fun, jac = _from_lists(fun, jac)
        if not callable(fun):
            raise TypeError(f"fun must be a function or a list of functions; found {type(fun).__name__}")
        if isinstance(jac, str) and jac != "complex-step":
            raise ValueError(f"unknown jac {jac!r}; pass a function, 'complex-step', or None for differences")
        if not (jac is None or isinstance(jac, str) or callable(jac)):
            raise TypeError(f"jac must be a function, 'complex-step' or None; found {type(jac).__name__}")
        if not (cone is None or isinstance(cone, Cone)):
            raise TypeError(
                f"cone must be a Cone; found {type(cone).__name__}. "
                "Use Cone.from_inequalities or Cone.from_generators."
            )
        self._fun: Function = fun
        self._jac: Function | str | None = jac
        self.cone = cone
        self.start_box = None if start_box is None else _box(start_box)
        self.name = None if name is None else str(name)

    @classmethod
    def from_scenarios(
        cls,
        fun: Function,
        scenarios: ArrayLike,
        jac: Function | str | None = None,
        *,
        cone: Cone | None = None,
        start_box: ArrayLike | None = None,
        name: str | None = None,
    ) -> "Problem":
        """Make a problem with one member for each row of ``scenarios``.

        ``fun(x, rows)`` returns shape (len(rows), m) and ``jac(x, rows)`` shape (len(rows), m, n), for any
        subset of the rows. The solver asks only for the rows that it needs, so this form suits large p.
        """
        if not callable(fun):
            raise TypeError(f"fun must be a function of (x, rows); found {type(fun).__name__}")
        rows = np.array(numbers(scenarios, "scenarios"), order="C")
        if not rows.ndim or not rows.size:
            raise ValueError(f"scenarios has shape {rows.shape}; expected one row for each member")
        check_member_count(len(rows))
        problem = cls(fun, jac, cone=cone, start_box=start_box, name=name)
        problem._scenarios = rows
        return problem

    def fun(self, x: ArrayLike) -> Array:
        """F(x) as a float array of shape (p, m)."""
        return self._evaluator().values(self._vector(x))

    def jac(self, x: ArrayLike) -> Array:
        """The members' Jacobians at x, shape (p, m, n)."""
        with np.errstate(all="ignore"):
            point = self._point(x)
            return point.jacobians(np.arange(len(point.values())))

    @property
    def has_jac(self) -> bool:
        """False if the Jacobians come from finite differences."""
        return self._jac is not None

    def cone_for(self, m: int) -> Cone:
        """The problem's cone, or the orthant of Rᵐ if it was given none."""
        return self.cone or Cone.orthant(m)

    def _evaluator(self) -> Evaluator:
        return Evaluator(self._fun, self._jac, self._scenarios, self.cone, self._listed)

    def _vector(self, x: ArrayLike, what: str = "x") -> Array:
        point = vector(x, what)
        if self.start_box is not None and len(point) != len(self.start_box):
            raise ValueError(
                f"{what} has length {len(point)}; expected n = {len(self.start_box)}, as in the start box"
            )
        return point

    def _point(self, x: ArrayLike, what: str = "x") -> Point:
        """A point with counters of its own, at which F is known to be finite."""
        point = Point(self._evaluator(), self._vector(x, what))
        if not point.is_finite():
            i, j = np.argwhere(~np.isfinite(point.values()))[0]
            bad_data = self._scenarios is not None and not np.isfinite(self._scenarios[i]).all()
            advice = f"Row {i} of the scenarios isn't finite either" if bad_data else "Choose another point"
            raise ValueError(
                f"F is not finite at {what}: member {i}, objective {j} is {point.values()[i, j]}. {advice}."
            )
        return point

    def __repr__(self) -> str:
        return f"<Problem {self.name!r}>" if self.name else "<Problem>"


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise TypeError(
            f"problem must be a Problem; found {type(problem).__name__}. "
            "Use setopt.Problem(fun), or setopt.problems.get(name)."
        )


def _from_lists(funs: Sequence[Function], jacs: Jacobian) -> tuple[Function, Jacobian]:
    if not funs or not all(map(callable, funs)):
        raise TypeError("a list passed as fun must hold one function for each member")
    if jacs is None or isinstance(jacs, str):
        return partial(_call_each, list(funs)), jacs
    if not isinstance(jacs, list | tuple) or not all(map(callable, jacs)):
        raise TypeError("fun is a list of functions, so jac must be a list of functions too")
    if len(jacs) != len(funs):
        raise ValueError(f"fun lists {len(funs)} members, but jac lists {len(jacs)}")
    return partial(_call_each, list(funs)), partial(_call_each, list(jacs))


def _call_each(functions: list[Callable[[Array], Any]], x: Array, members: NDArray[Any]) -> NDArray[Any]:
    parts = [np.atleast_1d(numbers(functions[i](x.copy()), f"member {i}'s result")).copy() for i in members]
    if len(x) == 1:
        parts = [part.ravel() if part.shape[1:] == (1,) else part for part in parts]
    for i, part in zip(members, parts, strict=True):
        if part.shape != parts[0].shape:
            raise ValueError(
                f"member {i} returned shape {part.shape}; expected {parts[0].shape}, like member {members[0]}"
            )
    return np.stack(parts)


def _box(start_box: ArrayLike) -> Array:
    box = np.atleast_2d(finite(start_box, "start_box"))
    if box.ndim != 2 or box.shape[1] != 2 or not len(box):
        raise ValueError(f"start_box has shape {box.shape}; expected one (low, high) per variable, (n, 2)")
    if (box[:, 0] > box[:, 1]).any():
        j = (box[:, 0] > box[:, 1]).argmax()
        raise ValueError(f"start_box has low > high for variable {j}: {tuple(box[j].tolist())}")
    return box
