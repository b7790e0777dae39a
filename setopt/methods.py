"""The methods by name. Each is a way to choose directions, and a line search to go with it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Protocol

import numpy as np

from setopt import rules, scaled
from setopt.direction import Iterate
from setopt.rules import Previous, Proposal, Rule

#: The method that :func:`setopt.minimize` uses unless told otherwise.
DEFAULT = "sqn"


class Directions(Protocol):
    """One run's source of directions."""

    def propose(self, now: Iterate, before: Previous | None, sigma: float) -> Proposal: ...


@dataclass(frozen=True)
class Conjugate:
    """Step 4 of Algorithm 1: d = v + βd′."""

    rule: Rule

    def propose(self, now: Iterate, before: Previous | None, sigma: float) -> Proposal:
        if before is None:
            return Proposal(now.v)
        beta = self.rule(now, before, sigma)
        if not (isinstance(beta, float | Real) or _holds_one_real(beta)):
            raise TypeError(f"the rule {label(self.rule)} must return one real number, β; found {beta!r}")
        return Proposal(now.v + beta * before.d if beta else now.v, float(beta))


def _holds_one_real(value: object) -> bool:
    """``np.where`` gives an array with no axes."""
    return isinstance(value, np.ndarray) and not value.ndim and value.dtype.kind in "fiu"


@dataclass(frozen=True)
class Method:
    start: Callable[[], Directions]
    line_search: str
    scaled: bool = False  # Whether its directions come with their length, so that α = 1 is the step to try.
    least_sigma: float = 0.0  # Its own search uses no smaller σ: quasi-Newton steps want a loose one.


def _conjugate(rule: Rule, line_search: str = "strong-wolfe") -> Method:
    return Method(partial(Conjugate, rule), line_search)


METHODS = {
    "sd": _conjugate(rules.steepest_descent, "armijo"),
    "fr": _conjugate(rules.fletcher_reeves),
    "cd": _conjugate(rules.conjugate_descent),
    "dy": _conjugate(rules.dai_yuan),
    "mdy": _conjugate(rules.modified_dai_yuan),
    "prp": _conjugate(rules.polak_ribiere),
    "hs": _conjugate(rules.hestenes_stiefel),
    "hz": _conjugate(rules.hager_zhang),
    "bb": Method(scaled.BarzilaiBorwein, "armijo", scaled=True),
    "lbfgs": Method(scaled.LimitedMemoryBFGS, "wolfe", scaled=True, least_sigma=0.9),
    "sqn": Method(scaled.ScaledQuasiNewton, "wolfe", scaled=True, least_sigma=0.9),
}


def names() -> list[str]:
    """The names of the built-in methods."""
    return list(METHODS)


def label(method: str | Rule) -> str:
    """The name under which a study lists a method."""
    if isinstance(method, str):
        return method.strip().lower()
    return getattr(getattr(method, "func", method), "__name__", type(method).__name__)


def resolve(method: str | Rule) -> Method:
    if callable(method):
        return _conjugate(method)
    if not isinstance(method, str):
        raise TypeError(
            f"method must be a name or a β rule; found {method!r}. The names: {', '.join(METHODS)}"
        )
    if label(method) not in METHODS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}, or pass a β rule")
    return METHODS[label(method)]
