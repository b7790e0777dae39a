"""Figures about many runs, for the six examples and the report on what reproduces."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator, PercentFormatter

from setopt.plots.sets import iterates, legend
from setopt.result import Result
from setopt.study import Study

_LINES = ("-", "--", ":", "-.")


def agreement(rows: pd.DataFrame) -> Figure:
    """Draw our mean iterations against the published ones, in one panel for each example.

    ``rows`` is indexed by example and method, with the columns of :func:`setopt.book.published.agreement`.
    """
    fig, panels = _panels(rows)
    for ax, own in panels:
        y = np.arange(len(own))
        ax.barh(y, 2 * own.margin, 0.5, own.published - own.margin, color="0.87", label="range of agreement")
        ax.plot(own.published, y, "D", color="black", markerfacecolor="white", label="published")
        ax.errorbar(own.ours, y, xerr=own.ours_error, fmt="o", markersize=4, label="ours ± 1 standard error")
        marks = np.where(own.verdict == "differs", "\n(differs)", "")
        ax.set_yticks(y, own.index.get_level_values(1).str.upper() + marks)
    legend(fig)
    return fig


def crossed(means: pd.DataFrame, errors: pd.DataFrame) -> Figure:
    """Draw mean iterations, indexed by example and method, with one marker for each column's line search."""
    fig, panels = _panels(means)
    for ax, own in panels:
        shifts = 0.24 * (np.arange(own.shape[1]) - (own.shape[1] - 1) / 2)
        for search, shift, marker in zip(own, shifts, cycle("so^")):
            y, error = np.arange(len(own)) + shift, errors.loc[own.index, search]
            ax.errorbar(own[search], y, xerr=error, fmt=marker, markersize=5, label=search)
        ax.set_xlim(0, 1.05 * ax.get_xlim()[1])
    legend(fig)
    return fig


def outcomes(study: Study) -> Figure:
    """Mark each start (n = 2) by how its run went, in one panel for each method."""
    kinds: dict[str, dict[str, Any]] = {
        "stationary already": {"marker": ".", "color": "0.6"},
        "solved in one step": {"marker": "o", "color": "C0", "markerfacecolor": "none"},
        "in 2 to 10": {"marker": "^", "color": "C2"},
        "in more": {"marker": "s", "color": "C4"},
        "not solved": {"marker": "x", "color": "black", "markeredgewidth": 1.6},
    }
    runs = study.runs()
    runs["kind"] = np.where(runs.success, np.digitize(runs.nit, [1, 2, 11]), 4)
    fig, axes = _grid(len(study.results), 3.2)
    for ax, label in zip(axes, study.results, strict=True):
        for kind, (name, style) in enumerate(kinds.items()):
            chosen = runs.start[(runs.method == label) & (runs.kind == kind)]
            if len(chosen):
                ax.plot(*study.starts[chosen].T, linestyle="", markersize=5, label=name, **style)
        ax.set(title=label.upper(), xlabel="$x_1$", ylabel="$x_2$")
    legend(fig)
    return fig


def unfinished(ax: Axes, study: Study) -> None:
    """Draw the share of each method's runs that k iterations haven't solved."""
    runs = study.runs()
    k = np.arange(max(runs.nit.max(), 1) + 1)
    for (label, own), line in zip(runs.groupby("method", sort=False), cycle(_LINES)):
        solved = np.searchsorted(np.sort(own.nit[own.success]), k, side="right")
        ax.step(k, 1 - solved / len(own), line, where="post", label=str(label).upper())
    ax.set(xlabel="iterations", ylabel="runs not yet solved", ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend()


def stationarity(ax: Axes, runs: Mapping[str, Result], tol: float) -> None:
    """Draw ‖vₖ‖ along each labelled run, with the tolerance. Values far below it are drawn at tol / 100."""
    for (label, run), line in zip(runs.items(), cycle(_LINES)):
        steps = np.arange(len(iterates(run)))
        norms = np.array([*(np.linalg.norm(step.v) for step in run.history), run.stationarity])
        marker = "o" if run.nit < 50 else ""
        ax.semilogy(steps, np.maximum(norms, tol / 100), line, marker=marker, markersize=4, label=label)
    ax.axhline(tol, color="0.5", linewidth=0.8, label="tol")
    ax.set(xlabel="iteration $k$", ylabel=r"$\|v_k\|$")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.legend()


def _grid(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = min(count, 3)
    rows = -(-count // columns)
    fig = plt.figure(
        figsize=(max(2.8 * columns, 6.4), height * rows + 0.3), layout=ConstrainedLayoutEngine(hspace=0.08)
    )
    return fig, [fig.add_subplot(rows, columns, i + 1) for i in range(count)]


def _panels(frame: pd.DataFrame) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """One panel for each example, with its methods down the side."""
    groups = list(frame.groupby(level=0, sort=False))
    fig, axes = _grid(len(groups), 1.2 + 0.35 * len(groups[0][1]))
    for ax, (example, own) in zip(axes, groups, strict=True):
        ax.set_yticks(range(len(own)), own.index.get_level_values(1).str.upper())
        ax.set(title=f"Example {example}", xlabel="mean iterations", ylim=(len(own) - 0.4, -0.7))
        ax.use_sticky_edges = False
    return fig, [(ax, own) for ax, (_, own) in zip(axes, groups, strict=True)]
