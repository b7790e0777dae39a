"""Calls of the user's functions: counted, checked, and shielded from side effects."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setopt._arrays import EPS, Array, Indices, numbers
from setopt.cone import Cone
from setopt.shapes import as_jacobians, as_values

Function = Callable[..., Any]


class Evaluator:
    """One run's access to ``fun`` and ``jac``. ``members=None`` asks for all of them."""

    cone: Cone  # Known after the first call, which must be for values.

    def __init__(
        self,
        fun: Function,
        jac: Function | str | None,
        scenarios: NDArray[Any] | None,
        cone: Cone | None,
        listed: bool,
    ) -> None:
        self.fun, self.jac, self.scenarios, self.listed = fun, jac, scenarios, listed
        self.given_cone = cone
        self.shape: tuple[int, int] | None = None  # (p, m)
        self.nfev = self.njev = 0
        self.eps = EPS  # The precision of fun's results.
        self.accuracy: float | None = (
            None  # What differences must reach; 0 for quick ones, None for the best.
        )

    def values(self, x: Array, members: Indices | None = None) -> Array:
        """The members' values, (k, m). Without scenarios, ``members`` must be None."""
        array = self._raw_values(x, members)
        if array.dtype != np.float64:
            if array.dtype.kind == "f":
                self.eps = max(self.eps, float(np.finfo(array.dtype).eps))
            array = _real(array)
        return np.array(array, dtype=float, order="C")

    def complex_values(self, x: NDArray[Any], members: Indices | None) -> NDArray[Any]:
        array = self._raw_values(x, members)
        if array.dtype.kind != "c":
            raise TypeError(
                "jac='complex-step' needs a fun that keeps complex numbers, but it returned real ones. "
                "Remove abs, float and real from it, or leave jac=None."
            )
        return array

    def jacobians(self, x: Array, members: Indices | None) -> Array:
        """The members' Jacobians from the user's ``jac``, (k, m, n)."""
        assert self.shape and callable(self.jac)
        shape = (self.shape[0] if members is None else len(members), self.shape[1], len(x))
        self.njev += shape[0] if self.listed else 1
        try:
            result = self._call(self.jac, x, members)
        except OverflowError:
            return np.full(shape, np.nan)
        array = as_jacobians(numbers(result, "the result of jac"), shape)
        return np.array(_real(array), dtype=float, order="C")

    def _call(self, function: Function, x: NDArray[Any], members: Indices | None) -> Any:
        if self.scenarios is None:
            return function(x.copy())
        return function(
            x.copy(), self.scenarios.copy() if members is None else self.scenarios.take(members, 0)
        )

    def _raw_values(self, x: NDArray[Any], members: Indices | None) -> NDArray[Any]:
        p = self.shape[0] if self.shape else None
        if self.scenarios is not None:
            p = len(self.scenarios if members is None else members)
        self.nfev += p if self.listed and p else 1
        try:
            result = self._call(self.fun, x, members)
        except OverflowError as error:  # The math module raises where NumPy returns inf.
            if self.shape is None:
                raise ValueError(f"F is not finite at the given point: fun overflowed ({error})") from error
            return np.full((p or 1, self.shape[1]), np.nan, dtype=x.dtype)
        array = numbers(result, "the result of fun")
        if self.shape is None:
            return self._first_values(array, p, len(x))
        expected = (p, self.shape[1])
        if array.shape == expected:
            return array
        try:
            if (shaped := as_values(array, *expected, len(x))).shape == expected:
                return shaped
        except ValueError:
            pass
        raise ValueError(
            f"fun returned shape {array.shape}; expected (p, m) = {expected}. "
            + (
                "It must not change between calls."
                if members is None
                else "Return one row for each row given."
            )
        )

    def _first_values(self, array: NDArray[Any], p: int | None, n: int) -> NDArray[Any]:
        array = as_values(array, p, self.given_cone.m if self.given_cone else None, n)
        self.shape = array.shape[0], array.shape[1]
        self.cone = self.given_cone or Cone.orthant(array.shape[1])
        if self.cone.m != array.shape[1]:
            raise ValueError(
                f"the cone has dimension {self.cone.m}, but fun returned shape (p, m) = {array.shape}; "
                f"expected m = {self.cone.m} objectives."
            )
        return array


def _real(array: NDArray[Any]) -> NDArray[Any]:
    """A complex result, such as Python's (-1.0) ** 0.5, lies outside the function's real domain."""
    return np.where(array.imag == 0, array.real, np.nan) if array.dtype.kind == "c" else array
