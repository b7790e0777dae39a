"""What a study is to run: its starts and its methods, checked before anything is evaluated."""

import inspect
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from setopt import methods as known
from setopt._arrays import Array, finite
from setopt.problem import Problem
from setopt.rules import Rule
from setopt.solver import check_options

Methods = str | Rule | Iterable[str | Rule] | Mapping[str, str | Rule | Mapping[str, Any]]
Settings = dict[str, dict[str, Any]]


def is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def checked_starts(problem: Problem, starts: int | ArrayLike, seed: int) -> Array:
    """The starts as an array of shape (count, n)."""
    if not is_whole(seed):
        raise TypeError(f"seed must be a whole number; found {seed!r}")
    if seed < 0:
        raise ValueError(f"seed must be 0 or more; found {seed}")
    box = problem.start_box
    if is_whole(starts):
        return _draw(box, np.asarray(starts).item(), seed)
    points = finite(starts, "starts")
    if not points.ndim:
        raise TypeError(f"starts must be a whole number or an array of points; found {starts!r}")
    if points.ndim == 1 and points.size:
        if box is None and len(points) > 1:
            raise ValueError(
                f"starts has shape {points.shape}, which could be one point or {len(points)} points of one "
                "variable. Give one start in each row."
            )
        points = points[:, None] if box is None or len(box) == 1 else points[None]
    if points.ndim != 2 or not points.size or (box is not None and points.shape[1] != len(box)):
        n = "n" if box is None else len(box)
        raise ValueError(f"starts has shape {np.shape(starts)}; expected (count, {n}), one start in each row")
    return points


def _draw(box: Array | None, count: int, seed: int) -> Array:
    if count < 1:
        raise ValueError(f"starts must be 1 or more; found {count}")
    if box is None:
        raise ValueError("the problem has no start_box to draw starts from. Give it one, or pass the starts.")
    # Drawn row by row, so that a longer study begins with the starts of a shorter one.
    return np.random.default_rng(seed).uniform(box[:, 0], box[:, 1], (count, len(box)))


def checked_settings(methods: Methods, shared: Mapping[str, Any]) -> Settings:
    """For each label, every keyword argument of its calls to ``minimize``."""
    if isinstance(methods, Mapping):
        labelled = list(methods.items())
    else:
        listed = (
            list(methods) if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]
        )
        for method in listed:
            check_options(method=method)
        labelled = [(known.label(method), method) for method in listed]
    if not labelled:
        raise ValueError(f"methods is empty; choose from {', '.join(known.names())}, or pass a β rule")

    settings: Settings = {}
    for label, entry in labelled:
        if not isinstance(label, str):
            raise TypeError(f"a method's label must be text; found {label!r}")
        if label in settings:
            raise ValueError(
                f"two methods are called {label!r}. Label them: methods={{'one': …, 'other': …}}"
            )
        own = {"method": label, **entry} if isinstance(entry, Mapping) else {"method": entry}
        settings[label] = check_options(**{**shared, **own})
        if callable(own["method"]):
            _check_rule(own["method"], label)
    return settings


def _check_rule(rule: Rule, label: str) -> None:
    try:
        inspect.signature(rule).bind(None, None, None)
    except TypeError as error:
        raise TypeError(f"the rule {label} must take (now, before, sigma): {error}") from None
    except ValueError:  # Compiled functions may have no signature to inspect.
        pass
