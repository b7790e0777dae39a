"""Calls of the user's functions: counted, checked, and shielded from side effects."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from setopt._arrays import EPS, Array, Indices, numbers
from setopt.cone import Cone
from setopt.shapes import as_jacobians, as_values

Function = Callable[..., Any]
Rows = NDArray[Any] | None  # Scenarios, or None for a problem without them.

# More numbers than this are lent to the user's function read-only, and copied only if it writes to them.
LARGE = 100_000


class Evaluator:
    """One run's access to ``fun`` and ``jac``. ``members=None`` asks for all of them."""

    cone: Cone  # Known after the first call, which must be for values.

    def __init__(
        self,
        fun: Function,
        jac: Function | str | None,
        scenarios: Rows,
        cone: Cone | None,
        listed: bool,
    ) -> None:
        self.fun, self.jac, self.scenarios, self.listed = fun, jac, scenarios, listed
        self.given_cone = cone
        self.shape: tuple[int, int] | None = None  # (p, m)
        self.calls = {"fun": 0, "jac": 0}
        self._found: tuple[int, ...] = ()  # The shape in which fun first gave its values.
        self._spare: Rows = None  # This run's own copy of the scenarios.
        self._writes_rows = False
        self.eps = EPS  # The precision of fun's results.
        self.widened: Array | None = None  # Each objective's own, once one has proved coarser than its type.
        # The error that finite differences must reach: 0 for quick, unchecked ones; None for the least.
        self.accuracy: float | None = None

    def values(self, x: Array, members: Indices | None = None) -> Array:
        """The members' values, (k, m). Without scenarios, ``members`` must be None."""
        return self._real_values(x, self._rows(members)).copy()

    def completed_values(self, x: Array, members: Indices, known: Array) -> Array:
        """All p values, given those of some members.

        Gathering the other scenarios would cost as much as a cheap ``fun``. So pass all but the first k,
        with the few that are then wrongly left out standing in for the members wrongly included.
        """
        assert self.scenarios is not None
        p, k = len(self.scenarios), len(members)
        values = np.empty((p, known.shape[1]))
        if k < p:
            inside, skipped = members[members >= k], np.delete(np.arange(k), members[members < k])
            if self._spare is None:
                self._spare = self.scenarios.copy()
            self._spare[inside] = self.scenarios[skipped]
            values[k:] = self._real_values(x, self._spare[k:])
            self._spare[inside] = self.scenarios[inside]
            values[skipped] = values[inside]
        values[members] = known
        return values

    def complex_values(self, x: NDArray[Any], members: Indices | None) -> NDArray[Any]:
        array = self._raw_values(x, self._rows(members))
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
        try:
            result = self._call("jac", self.jac, x, self._rows(members))
        except OverflowError:
            return np.full(shape, np.nan)
        array = as_jacobians(numbers(result, "the result of jac"), shape)
        return np.array(_real(array), dtype=float, order="C")

    def _rows(self, members: Indices | None) -> Rows:
        return (
            self.scenarios if self.scenarios is None or members is None else self.scenarios.take(members, 0)
        )

    def _call(self, name: str, function: Function, x: NDArray[Any], rows: Rows) -> Any:
        self.calls[name] += len(rows) if self.listed and rows is not None else 1
        if rows is None:
            return function(x.copy())
        if rows.size <= LARGE or self._writes_rows:
            return function(x.copy(), rows.copy())
        lent = rows.view()
        lent.flags.writeable = False
        try:
            return function(x.copy(), lent)
        except ValueError as error:
            if "read-only" not in str(error):
                raise
        self._writes_rows = True
        return self._call(name, function, x, rows)

    def _real_values(self, x: Array, rows: Rows) -> Array:
        """A result of ``fun`` as floats. It may still be the user's own buffer."""
        array = self._raw_values(x, rows)
        if array.dtype == np.float64:
            return array
        if array.dtype.kind == "f":
            self.eps = max(self.eps, float(np.finfo(array.dtype).eps))
        return _real(array).astype(float)

    def _raw_values(self, x: NDArray[Any], rows: Rows) -> NDArray[Any]:
        p = len(rows) if rows is not None else self.shape[0] if self.shape else None
        try:
            result = self._call("fun", self.fun, x, rows)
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
        if array.shape == self._found and rows is None:
            return array.reshape(self.shape)
        with suppress(ValueError):
            if (shaped := as_values(array, *expected, len(x))).shape == expected:
                return shaped
        advice = (
            "It must not change between calls." if rows is None else "Return m values for each row given."
        )
        raise ValueError(f"fun returned shape {array.shape}; expected (p, m) = {expected}. {advice}")

    def _first_values(self, array: NDArray[Any], p: int | None, n: int) -> NDArray[Any]:
        self._found = array.shape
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
