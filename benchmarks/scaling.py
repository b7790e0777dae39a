"""Time per iteration and peak memory as p or n grows tenfold."""

import resource
import sys
import tracemalloc
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import pairwise
from multiprocessing import get_context
from statistics import median
from typing import NamedTuple

import setopt
from benchmarks.ratios import Ratio, starts, timed


class Series(NamedTuple):
    family: str
    fixed: dict[str, int]
    grows: str
    sizes: list[int]

    def __str__(self) -> str:
        return ", ".join([self.family, *(f"{name} = {size}" for name, size in self.fixed.items())])


class Cost(NamedTuple):
    seconds: float  # Per iteration.
    allocated: int  # The run's peak, in bytes.
    resident: int  # The whole process's peak, with Python and the problem's data.


SERIES = [
    Series("facility", {"n": 20}, "p", [1000, 10_000, 100_000, 1_000_000]),
    Series("front", {"n": 10}, "p", [100, 1000, 10_000]),
    Series("quadratics", {"p": 5}, "n", [100, 1000, 10_000, 100_000]),
]


def cost(series: Series, size: int) -> Cost:
    problem = setopt.problems.get(series.family, **series.fixed, **{series.grows: size})
    runs = [partial(setopt.minimize, problem, x0, max_iter=20) for x0 in starts(problem, 5)]
    tracemalloc.start()
    runs[0]()
    allocated = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    seconds = median(elapsed / result.nit for elapsed, result in map(timed, runs))
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, allocated, resident)


def measure() -> list[list[Cost]]:
    """Each size of each series, in a process of its own so that its peak is its own."""
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        return [list(pool.map(partial(cost, series), series.sizes)) for series in SERIES]


def growth(measured: list[list[Cost]]) -> Iterator[Ratio]:
    for series, costs in zip(SERIES, measured, strict=True):
        for field, what in [("seconds", "time per iteration"), ("allocated", "peak memory")]:
            worst = max(getattr(large, field) / getattr(small, field) for small, large in pairwise(costs))
            yield Ratio(f"Ten times {series.grows} ({series}): {what}", "the smaller size", worst, 15)
