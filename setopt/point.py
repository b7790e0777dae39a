"""F and its Jacobians at one point, each computed when first needed and never twice."""

import numpy as np

from setopt import differences
from setopt._arrays import Array, Indices, all_finite, row_norms
from setopt.evaluation import Evaluator


class Point:
    """A point x, with what is known there."""

    __slots__ = ("x", "evaluator", "_values", "_some_values", "_jacobians", "_some_jacobians", "_errors")

    def __init__(self, evaluator: Evaluator, x: Array) -> None:
        self.x, self.evaluator = x, evaluator
        self._values: Array | None = None
        self._some_values: tuple[Indices, Array] | None = None
        self.forget_jacobians()

    def forget_jacobians(self) -> None:
        self._jacobians: Array | None = None
        self._some_jacobians: tuple[Indices, Array] | None = None
        self._errors: Array | None = None  # Of checked differences: (p,), for the members computed.

    def values(self) -> Array:
        """F(x), shape (p, m)."""
        if self._values is None:
            if self._some_values is None:
                self._values = self.evaluator.values(self.x)
            else:
                self._values = self.evaluator.completed_values(self.x, *self._some_values)
        return self._values

    def values_of(self, members: Indices) -> Array:
        """The values of these members, (k, m). A problem with scenarios evaluates only them."""
        if self._values is None and self._some_values is None and self.evaluator.scenarios is not None:
            self._some_values = members, self.evaluator.values(self.x, members)
        if self._some_values is not None and self._some_values[0] is members:
            return self._some_values[1]
        return _take(self.values(), members)

    def is_finite(self) -> bool:
        return all_finite(self.values())

    def jacobians(self, members: Indices) -> Array:
        """The Jacobians of these members, (k, m, n)."""
        evaluator = self.evaluator
        if evaluator.scenarios is None and (evaluator.jac is not None or evaluator.accuracy == 0):
            if self._jacobians is None:
                self._jacobians = self._differentiate(None)
            return _take(self._jacobians, members)
        if self._some_jacobians is None:
            self._some_jacobians = members, self._differentiate(members)
        known, jacobians = self._some_jacobians
        if known is members:
            return jacobians
        order = known.argsort()
        position = order.take(known.searchsorted(members, sorter=order), mode="clip")
        if len(new := np.flatnonzero(known[position] != members)):
            position[new] = len(known) + np.arange(len(new))
            jacobians = np.concatenate([jacobians, self._differentiate(members[new])])
            self._some_jacobians = np.concatenate([known, members[new]]), jacobians
        return jacobians.take(position, axis=0)

    def rows(self, members: Indices) -> Array:
        """The matrix G of a selection: wᵀJfⁱ(x) for each member i and each w in C, shape (k·c, n)."""
        return self.evaluator.cone._rows(self.jacobians(members)).reshape(-1, len(self.x))

    def errors(self, members: Indices) -> Array:
        """Estimated norms of the errors in these members' checked differences."""
        assert self._errors is not None
        return self._errors[members]

    def precision(self, members: Indices) -> Array:
        """The rounding in these members' values, which may be coarser than their type says."""
        return differences.precision(
            self._nearby(members), self.x, self.values_of(members), self.evaluator.eps
        )

    def _nearby(self, members: Indices | None) -> differences.Fun:
        def fun(x: Array) -> Array:
            nearby = Point(self.evaluator, x)
            return nearby.values() if members is None else nearby.values_of(members)

        return fun

    def _differentiate(self, members: Indices | None) -> Array:
        evaluator = self.evaluator
        if callable(evaluator.jac):
            return evaluator.jacobians(self.x, members)
        if evaluator.jac is not None:
            return differences.complex_step(lambda z: evaluator.complex_values(z, members), self.x)
        fun = self._nearby(members)
        centre = self.values() if members is None else self.values_of(members)
        if evaluator.accuracy == 0:
            return differences.central(fun, self.x, centre, evaluator.eps)
        jacobians, errors = differences.checked(fun, self.x, centre, evaluator.eps, evaluator.accuracy)
        if self._errors is None:
            assert evaluator.shape
            self._errors = np.zeros(evaluator.shape[0])
        self._errors[members] = row_norms(errors.reshape(len(errors), -1))
        return jacobians


def _take(array: Array, members: Indices) -> Array:
    return array if len(array) == 1 else array.take(members, axis=0)
