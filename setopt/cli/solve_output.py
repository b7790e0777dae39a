"""What ``setopt solve`` writes: a table to read, or CSV and JSON for programs."""

import io
import json
import math
import textwrap
from collections import Counter
from typing import Any

import numpy as np

import setopt
from setopt._arrays import Array
from setopt.files import write_csv
from setopt.result import MESSAGES

# Fields may be added to a version of the JSON. None is removed or changed.
FORMAT, VERSION = "setopt-solve", 1
# A table lists the runs themselves up to this many, and this many coordinates of each end point.
RUNS_SHOWN, COORDINATES_SHOWN = 20, 6


def render(study: "setopt.Study", form: str, settings: dict[str, Any]) -> str:
    """The study as ``"table"``, ``"csv"`` or ``"json"``."""
    if form == "json":
        return _json(study, settings)
    if form == "table":
        return _table(study, settings)
    frame, stream = study.runs(points=True), io.StringIO()
    frame.insert(0, "problem", study.problem.name)
    write_csv(frame, stream)
    return stream.getvalue()


def columns(rows: list[list[Any]]) -> str:
    """Rows of cells as aligned lines."""
    cells = [list(map(str, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in cells)


def _results(study: "setopt.Study") -> list[setopt.Result]:
    return [result for results in study.results.values() for result in results]


def _table(study: "setopt.Study", settings: dict[str, Any]) -> str:
    results, (count, n) = _results(study), study.starts.shape
    sizes = next((f", p = {len(r.fun)}, m = {r.fun.shape[1]}" for r in results if r.fun.size), "")
    seed = "" if settings["seed"] is None else f" from seed {settings['seed']}"
    starts = f"{count} start{'s' * (count > 1)}{seed}"
    parts = [f"{study.problem.name}: n = {n}{sizes}; {starts}; tol = {settings['tol']:g}\n"]
    if 0 < len(results) <= RUNS_SHOWN:
        rows = [
            [
                run.method,
                run.start,
                r.status,
                r.nit,
                r.nfev,
                r.njev,
                _shown(r.stationarity, ".1e"),
                _point(r.x),
            ]
            for run, r in zip(study.runs().itertuples(), results, strict=True)
        ]
        parts.append(columns([["method", "start", "status", "steps", "nfev", "njev", "|v|", "x"], *rows]))
    if count > 1:
        head = ["method", "solved", "mean steps", "median", "max", "mean nfev", "mean njev", "mean CPU (ms)"]
        rows = [
            [row.Index, f"{row.solved}/{row.runs}", _shown(row.nit_mean), _shown(row.nit_median, "g")]
            + [
                _shown(row.nit_max, "g"),
                *map(_shown, [row.nfev_mean, row.njev_mean, 1e3 * row.cpu_time_mean]),
            ]
            for row in study.summary().itertuples()
        ]
        note = "Figures cover the solved runs. --format csv or json lists every run.\n"
        parts.append(columns([head, *rows]) + note)
    for status, times in Counter(r.status for r in results if not r.success).items():
        message = MESSAGES.get(status) or next(r.message for r in results if r.status is status)
        parts.append(textwrap.fill(f"{status} ({times}): {message}", 100, subsequent_indent="  ") + "\n")
    return "\n".join(parts)


def _shown(value: float, spec: str = ".2f") -> str:
    return "-" if math.isnan(value) else format(value, spec)


def _point(x: Array) -> str:
    return ", ".join(
        [f"{value:.6g}" for value in x[:COORDINATES_SHOWN]] + ["..."] * (len(x) > COORDINATES_SHOWN)
    )


def _json(study: "setopt.Study", settings: dict[str, Any]) -> str:
    runs = study.runs().to_dict("records")
    for run, result in zip(runs, _results(study), strict=True):
        known = result.fun.size and np.isfinite(result.fun).all()
        members = setopt.minimal(result.fun, study.problem.cone) if known else np.zeros(0, int)
        run |= {"x0": study.starts[run["start"]], "x": result.x}
        run |= {"minimal_members": members, "minimal_values": result.fun[members]}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "setopt": setopt.__version__,
        "name": study.problem.name,
        "settings": settings,
        "complete": study.complete,
        "summary": study.summary().reset_index().to_dict("records"),
        "runs": runs,
    }
    return json.dumps(_plain(document), allow_nan=False, indent=1) + "\n"


def _plain(value: Any) -> Any:
    """``value`` in JSON's types, with null for NaN and infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
