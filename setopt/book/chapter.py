"""The start of a running chapter, and the results that it saves."""

from __future__ import annotations

import inspect
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from setopt.book import parameters

if TYPE_CHECKING:
    import pandas as pd

    from setopt.study import Study

RESULTS_VARIABLE = "SETOPT_RESULTS"  # names the folder for save(); set by refresh and rerun
_INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999"]
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": f"cycler(color={_COLOURS})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "figure.figsize": (6.4, 3.8),
    "font.size": 10,
    "legend.fontsize": "small",
}


@dataclass(frozen=True)
class Chapter:
    """A running chapter. ``changed`` names the parameters that differ from their defaults."""

    changed: frozenset[str]

    @property
    def defaults(self) -> bool:
        """Whether every parameter has its default."""
        return not self.changed


def start() -> Chapter:
    """Set the figure style, and read the values that papermill passed as their user meant them.

    Call this in the first code cell after the parameters cell. It rebinds the notebook's parameters in
    the types of their defaults, and raises ValueError for an unknown name or an unreadable value.
    """
    import matplotlib

    matplotlib.rcParams.update(_STYLE)
    namespace = inspect.stack(context=0)[1].frame.f_globals
    history = namespace.get("_ih", [])  # IPython's record of the cells run so far
    if len(history) < 3 or not history[-2].startswith(_INJECTED):
        return Chapter(frozenset())
    declared = parameters.declared(history[-3])
    given = {name: namespace[name] for name in parameters.assignments(history[-2])}
    # papermill adds these two of its own accord when asked to inject paths.
    given = {name: value for name, value in given.items() if not name.startswith("PAPERMILL_")}
    values = parameters.normalise(given, declared)
    namespace.update(values)
    return Chapter(frozenset(name for name, value in values.items() if value != declared[name].default))


def save(name: str, results: Study | pd.DataFrame) -> None:
    """Save a study as ``NAME-starts.csv``, ``-runs.csv`` and ``-summary.csv``, or a table as ``NAME.csv``.

    The files go to ``data/results`` under ``make refresh``, and to ``--out`` under ``setopt rerun``.
    Any other run of the chapter writes nothing.
    """
    if not (folder := os.environ.get(RESULTS_VARIABLE)):
        return
    import pandas as pd

    from setopt.files import write_csv

    if isinstance(results, pd.DataFrame):
        tables = {name: results}
    else:
        starts = pd.DataFrame(results.starts).add_prefix("x_")
        runs = results.runs(points=True).filter(regex="^(?!x0_)")  # with end points, but not starts
        tables = {
            f"{name}-starts": starts,
            f"{name}-runs": runs.assign(message=runs["message"].mask(runs["success"])),
            f"{name}-summary": results.summary(),
        }
    for stem, frame in tables.items():
        path = Path(folder, f"{stem}.csv")
        if path.exists():
            raise ValueError(f"This chapter has already saved {path.name}. Give each result its own name.")
        write_csv(frame, path)
