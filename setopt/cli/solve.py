"""``setopt solve``, and the registration of ``setopt list``."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

import setopt
from setopt._arrays import Array
from setopt.cli import listing, solve_output
from setopt.files import load_problem
from setopt.files.keywords import keywords
from setopt.files.output import for_spreadsheet
from setopt.files.problem_file import explain, split_spec
from setopt.files.rule_file import load_methods
from setopt.files.table import read_starts
from setopt.linesearch import SEARCHES
from setopt.solver import check_options

SOLVED, UNSOLVED, RAISED, INTERRUPTED = 0, 1, 3, 130
SOLVER_OPTIONS = ("line_search", "tol", "max_iter", "rho", "sigma")
FILE_OPTIONS = ("columns", "delimiter", "decimal", "header", "index", "skip", "encoding")
FORMATS = {".csv": "csv", ".json": "json", ".txt": "table"}

DESCRIPTION = """\
Solve a problem from one start or from many.

PROBLEM is a built-in name (see 'setopt list') or file.py:name, where name is a
setopt.Problem or a function that returns one. A problem file is code, and is
run: use only files that you trust."""

EPILOG = """\
examples:
  setopt solve 4.2 --x0 -8,-12
  setopt solve quadratics --size n=30 p=10 --starts 20 --methods cd,lbfgs
  setopt solve model.py:problem --starts starts.csv --out runs.csv

exit codes:
  0    every run reached a stationary point
  1    some run did not
  2    a mistake in the command or in a file that it names
  3    the problem's functions failed in some run; the other runs are written
  130  interrupted; the finished runs are written"""


def register(subparsers: Any) -> None:
    """Add the commands ``solve`` and ``list``."""
    parser = subparsers.add_parser(
        "solve",
        help="solve a built-in problem or your own",
        usage="%(prog)s PROBLEM [--x0 X ... | --starts COUNT | --starts FILE] [options]",
        description=DESCRIPTION,
        epilog=EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.set_defaults(run=_solve)
    default = setopt.minimize.__kwdefaults__ or {}

    add = parser.add_argument_group("the problem").add_argument
    add("problem", metavar="PROBLEM", help="a built-in name, or file.py:name")
    listed = {"nargs": "+", "action": "extend"}
    add("--size", **listed, metavar="NAME=VALUE", help="a built-in's sizes, or your function's arguments")
    add("--check-jacobian", action="store_true", help="first compare it with differences at the first start")

    group = parser.add_argument_group("the starts")
    add = group.add_mutually_exclusive_group().add_argument
    add("--x0", nargs="+", metavar="X", help="one start: -8 -12, or -8,-12")
    add("--starts", metavar="COUNT|FILE", help="how many to draw (default: 100), or a file with one a row")
    group.add_argument("--seed", type=whole, default=0, help="fixes the drawn starts (default: 0)")

    add = parser.add_argument_group("the solver").add_argument
    add(
        "--methods",
        "--method",
        **listed,
        metavar="NAME",
        help=f"names, or your rules as file.py:name (default: {default['method']})",
    )
    add("--line-search", metavar="NAME", help=f"{', '.join(SEARCHES)} (default: the method's own)")
    for name, kind, text in [
        ("tol", float, "stop when the steepest direction is shorter"),
        ("max_iter", whole, "the most steps in a run"),
        ("rho", float, "the decrease constant of the Wolfe conditions"),
        ("sigma", float, "their curvature constant"),
    ]:
        flag = "--" + name.replace("_", "-")
        add(flag, type=kind, default=default[name], help=f"{text} (default: %(default)g)")
    add("--n-jobs", type=whole, default=1, metavar="N", help="processes; -1 for all cores (default: 1)")
    add("--checkpoint", metavar="FILE", help="keep runs here as they finish; the same command resumes")

    add = parser.add_argument_group("the results").add_argument
    add("--format", type=str.lower, choices=FORMATS.values(), help="default: by --out's ending, or table")
    add("--out", type=lambda name: Path(name).expanduser(), metavar="FILE", help="write them to this file")
    add("--overwrite", action="store_true", help="replace that file if it exists")
    add("--quiet", action="store_true", help="show no progress")

    add = parser.add_argument_group("a file of starts that can be read in two ways").add_argument
    add("--columns", metavar="A,B", help="the columns to read: names, or positions from 0")
    add("--delimiter", metavar="MARK", help="a character, or comma, semicolon, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether the first row is a header")
    add("--index", action=argparse.BooleanOptionalAction, help="whether the first column labels the rows")
    add("--skip", type=whole, metavar="N", help="lines to ignore at the top")
    add("--encoding", metavar="NAME", help="a legacy code page, such as cp1252")

    listing.register(subparsers)


def whole(text: str) -> int:
    """A whole number, which may be written 1e4. argparse shows this function's name in its errors."""
    if re.fullmatch(r"[-+]?\d+", text.strip()):
        return int(text)
    if not float(text).is_integer():
        raise ValueError(text)
    return int(float(text))


def _solve(args: argparse.Namespace) -> int:
    with _prints_to_stderr():
        methods = load_methods(_method_names(args.methods or [setopt.methods.DEFAULT]))
    options = {name: getattr(args, name) for name in SOLVER_OPTIONS}
    for method in methods:
        check_options(method=method, **options)
    file = split_spec(args.problem)[0]
    form = _checked_format(args, file)
    size = keywords(args.size, "--size")
    with _prints_to_stderr():
        try:
            problem = load_problem(args.problem, **size)
            starts = _starts(args, problem)
            if args.check_jacobian:
                _check_jacobian(problem, starts, args.seed, file)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Interrupted|A worker pro|Every run of")  # Said below.
                study = setopt.multistart(
                    problem,
                    starts,
                    methods=methods,
                    seed=args.seed,
                    n_jobs=args.n_jobs,
                    checkpoint=args.checkpoint,
                    progress=False if args.quiet else None,
                    **options,
                )
        except (ValueError, OSError):
            raise
        except (Exception, SystemExit) as error:
            raise ValueError(_unexpected(error, file)) from error
    seed = args.seed if isinstance(starts, int) else None
    settings = {
        "problem": args.problem,
        "size": size,
        "seed": seed,
        "methods": list(study.results),
        **options,
    }
    _write(solve_output.render(study, form, settings), form, args)
    return _verdict(study, methods, options, file, resumable=args.checkpoint is not None)


def _unexpected(error: BaseException, file: Path | None) -> str:
    if type(error).__name__ in ("PicklingError", "BrokenProcessPool"):
        return f"the problem can't be run in other processes. Use --n-jobs 1. ({explain(error, None)})"
    return str(error) if isinstance(error, TypeError) and not file else explain(error, file)


def _words(values: list[str]) -> list[str]:
    """Split ``a b``, ``a,b`` and ``[a, b]`` alike."""
    return re.findall(r"""[^\s,;\[\]()'"]+""", " ".join(values))


def _method_names(values: list[str]) -> list[str]:
    """As :func:`_words`, but the path of a rule file that exists may hold spaces and brackets."""
    names = []
    for part in ",".join(values).split(","):
        spec = re.fullmatch(r"(.+\.py)(:\w+)?", part.strip(" []'\""), re.I)
        names += [spec[0]] if spec and Path(spec[1]).expanduser().is_file() else _words([part])
    return names


def _starts(args: argparse.Namespace, problem: setopt.Problem) -> int | Array:
    n = None if problem.start_box is None else len(problem.start_box)
    options = {name: getattr(args, name) for name in FILE_OPTIONS if getattr(args, name) is not None}
    text = "100" if args.starts is None else args.starts
    if args.x0 or re.fullmatch(r"[-+]?[\d.]+(e\d+)?", text):
        if options:
            raise ValueError(f"--{next(iter(options))} describes a file of starts, but --starts names none")
        if args.x0:
            return _x0(args.x0, n)[None]
        if n is None:
            raise ValueError("the problem has no start_box to draw starts from. Use --x0 or --starts FILE.")
        if not re.fullmatch(r"\d+(e\d)?", text):
            raise ValueError(f"--starts takes a count or a file; found {text}. For one start, use --x0.")
        return whole(text)
    if "columns" in options:
        options["columns"] = [int(c) if c.strip().isdecimal() else c for c in args.columns.split(",")]
    try:
        return read_starts(text, n, **options)
    except ValueError as error:
        raise ValueError(_with_flags(str(error))) from None


def _x0(values: list[str], n: int | None) -> Array:
    typed = " ".join(values)
    if re.search(r"\d,\d", typed) and re.search(r"\d(\s+|\s*;\s*)[-+−.\d]", typed):
        raise ValueError(f"--x0 {typed} seems to have decimal commas. Write decimals with a point.")
    try:
        x0 = np.array([float(word.replace("−", "-")) for word in _words(values)])
    except ValueError:
        raise ValueError(f"--x0 takes numbers; found {typed!r}. For a file, use --starts.") from None
    if not x0.size or not np.isfinite(x0).all() or re.search(r",\s*,", typed):
        raise ValueError(f"--x0 takes a finite number for each variable; found {typed!r}")
    if n is not None and len(x0) != n:
        raise ValueError(f"--x0 {typed} has length {len(x0)}; the problem has n = {n} variables")
    return x0


def _with_flags(message: str) -> str:
    """Spell the reader's advice for the command line: ``header=False`` becomes ``--no-header``."""
    message = re.sub(r"\b(header|index)=True", r"--\1", message)
    message = re.sub(r"\b(header|index)=False", r"--no-\1", message)
    message = re.sub(r"\b(delimiter|decimal)='(.)'", r'--\1 "\2"', message)
    return re.sub(r"\b(skip|columns)= ?", r"--\1 ", message)


def _check_jacobian(problem: setopt.Problem, starts: int | Array, seed: int, file: Path | None) -> None:
    from setopt.plan import checked_starts

    if not problem.has_jac:
        print("The problem has no Jacobian to check; finite differences stand in.", file=sys.stderr)
        return
    try:
        error = setopt.check_jacobian(problem, checked_starts(problem, starts, seed)[0])
    except Exception as failure:
        raise ValueError(explain(failure, file).removeprefix("ValueError: ")) from failure
    print(f"The Jacobian agrees with differences at the first start, to {error:.0e}.", file=sys.stderr)


def _checked_format(args: argparse.Namespace, file: Path | None) -> str:
    """The output's format. A destination that won't do is refused now, and not after the work."""
    out = args.out
    if out is None:
        return args.format or "table"
    if out.is_dir():
        raise ValueError(f"--out {out} is a folder; name a file, such as {out / 'runs.csv'}")
    if any(
        other and Path(other).expanduser().resolve() == out.resolve()
        for other in (file, args.starts, args.checkpoint)
    ):
        raise ValueError(f"--out {out} is one of this command's inputs. Choose another file.")
    if out.exists() and not args.overwrite:
        raise ValueError(f"{out} exists. Choose another --out, or pass --overwrite.")
    if not (args.format or out.suffix.lower() in FORMATS):
        raise ValueError(f"--out {out} doesn't end in {', '.join(FORMATS)}. Change it, or pass --format.")
    existing = next(path for path in (out, *out.resolve().parents) if path.exists())
    if not (existing == out or existing.is_dir()) or not os.access(existing, os.W_OK):
        raise ValueError(f"can't write {out}, because {existing} is not a writable folder or file")
    return args.format or FORMATS[out.suffix.lower()]


def _write(text: str, form: str, args: argparse.Namespace) -> None:
    if args.out is None:
        sys.stdout.write(text)
        return
    try:
        args.out.parent.mkdir(parents=True, exist_ok=True)
        with args.out.open("wb" if args.overwrite else "xb") as stream:
            stream.write(for_spreadsheet(text) if form == "csv" else text.encode())
    except OSError:
        sys.stdout.write(text)  # The work is done, and must not be lost with the file.
        raise
    print(f"Wrote {args.out}.", file=sys.stderr)


def _verdict(
    study: "setopt.Study", methods: list[Any], options: dict[str, Any], file: Path | None, resumable: bool
) -> int:
    """Say what went wrong, if anything did, and return the exit code."""
    runs = [
        (m, i, run) for m in study.results for i, run in zip(study.finished[m], study.results[m], strict=True)
    ]
    raised = [entry for entry in runs if entry[2].status is setopt.Status.ERROR]
    if raised:
        method, index, run = raised[0]
        message = run.message
        if file and study.complete:
            try:  # A study keeps no traceback, so repeat the run to find the line.
                given = next(m for m in methods if setopt.methods.label(m) == method)
                with _prints_to_stderr():
                    setopt.minimize(study.problem, study.starts[index], method=given, **options)
            except (Exception, SystemExit) as error:
                message = explain(error, file)
        first = f"The first, {method} from start {index}"
        print(f"setopt: {len(raised)} of {len(runs)} runs raised. {first}: {message}", file=sys.stderr)
    if not study.complete:
        total = len(study.starts) * len(study.results)
        advice = " Run it again with the same --checkpoint to resume." * resumable
        cause = "a worker process crashed or ran out of memory" if study.crashed else "interrupted"
        print(f"setopt: {cause} after {len(runs)} of {total} runs.{advice}", file=sys.stderr)
        return RAISED if study.crashed else INTERRUPTED
    unsolved = sum(not run.success for _, _, run in runs)
    if unsolved and not raised:
        print(f"setopt: {unsolved} of {len(runs)} runs did not reach a stationary point.", file=sys.stderr)
    return RAISED if raised else UNSOLVED if unsolved else SOLVED


@contextmanager
def _prints_to_stderr() -> Iterator[None]:
    """Keep what the user's code prints, here or in a worker, out of the results."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
