"""Problems by name: a built-in one, or ``file.py:name``. Such a file is code, and loading it runs it."""

import importlib
import inspect
import io
import re
import sys
import tokenize
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

from setopt.files.text import HEAD, FilePath, read_text
from setopt.problem import Problem

# The name under which a problem file runs. It isn't "__main__", so a guarded script part is left alone.
MODULE = "_setopt_problem_file"


def load_problem(spec: FilePath, **arguments: Any) -> Problem:
    """Return a built-in problem, or run ``file.py`` and return the one called ``name`` in ``file.py:name``.

    ``name`` is a Problem, or a function that returns one. It may be left out if the file makes only one
    Problem. ``arguments`` go to that function, or set the sizes of a built-in problem.
    """
    file, name = split_spec(spec)
    if file is None:
        from setopt import problems

        return problems.get(name, **arguments)
    if not file.exists():
        raise FileNotFoundError(f"there is no problem file {file}")
    source = read_text(file, _declared_encoding(file))
    with _as_script(file) as module:
        with _explained(file):
            exec(compile(source, str(file.resolve()), "exec", dont_inherit=True), vars(module))
        name = _choose(vars(module), name, file)
        problem = getattr(module, name)
        if callable(problem):
            try:
                bound = inspect.signature(problem).bind(**arguments)
            except TypeError as error:
                raise ValueError(
                    f"{file}: can't call {name} to make a problem: {error}. "
                    "Name a setopt.Problem, or a function that returns one."
                ) from None
            with _explained(file):
                problem = problem(**arguments)
            bound.apply_defaults()
            arguments = bound.arguments
        elif arguments:
            raise ValueError(f"{file}: {name} is not a function, so it takes no {', '.join(arguments)}")
    if not isinstance(problem, Problem):
        raise ValueError(f"{file}: {name} gives {type(problem).__name__}; expected a setopt.Problem")
    problem.name = problem.name or f"{file.name}:{name}"
    problem._arguments = arguments
    return problem


def split_spec(spec: FilePath) -> tuple[Path | None, str]:
    """The file, if there is one, and the name. Only the last colon counts: ``C:\\work\\file.py:name``."""
    text = str(spec).strip()
    if parts := re.fullmatch(r"(.+\.py)(?::+([^:/\\]*))?", text, re.I | re.S):
        return Path(parts[1]).expanduser(), (parts[2] or "").strip()
    if re.search(r"[:/\\]", text) or text.endswith((".ipynb", ".m")):
        raise ValueError(f"can't load {text!r}; expected a built-in problem's name, or file.py:name")
    return None, text


def explain(error: BaseException, file: Path | None) -> str:
    """An exception in one message, with the last line that it passed in the file or a module beside it."""
    said = f"{type(error).__name__}: {error}".removesuffix(": ")
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    if isinstance(error, SyntaxError) and error.filename:
        said = f"{type(error).__name__}: {error.msg}"
        places.append((error.filename, error.lineno or 1))
    for name, line in reversed(places):
        if file and Path(name).is_absolute() and Path(name).parent == file.resolve().parent:
            return f"{file.with_name(Path(name).name)}, line {line}: {said}"
    return said


@contextmanager
def _explained(file: Path) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        advice = ""
        if isinstance(error, SystemExit):
            advice = (
                '. The file is run when it is loaded: put its script part under `if __name__ == "__main__":`'
            )
        elif isinstance(error, FileNotFoundError) and (file.parent / str(error.filename)).is_file():
            advice = f". It lies beside the problem file: write Path(__file__).parent / {error.filename!r}"
        raise ValueError(explain(error, file) + advice) from error


@contextmanager
def _as_script(file: Path) -> Iterator[ModuleType]:
    """A module for the file, which can import the modules beside it.

    Afterwards none of them is in ``sys.modules``. So the next load sees an edit, and their functions travel
    to other processes by value, with the very data that they have here.
    """
    folder, known = file.resolve().parent, set(sys.modules)
    module = sys.modules[MODULE] = ModuleType(MODULE)
    module.__file__ = str(file.resolve())
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    # Cached bytecode is dated to the second, and would hide a quick edit.
    cached, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield module
    finally:
        sys.dont_write_bytecode = cached
        sys.modules.pop(MODULE, None)
        fresh = [name for name in sys.modules if name.partition(".")[0] not in known]
        for name in [name for name in fresh if _lies_in(folder, name)]:
            del sys.modules[name]
        with suppress(ValueError):
            sys.path.remove(str(folder))
        if str(folder) not in sys.path:  # For imports inside functions; last, so that it shadows nothing.
            sys.path.append(str(folder))


def _lies_in(folder: Path, name: str) -> bool:
    """Whether a loaded module is Python source in this folder, or a subfolder with no ``__init__.py``."""
    module, stem = sys.modules[name], folder.joinpath(*name.split("."))
    if origin := getattr(module, "__file__", None):
        return Path(origin) in (stem.with_suffix(".py"), stem / "__init__.py")
    return stem.is_dir() and str(stem) in list(getattr(module, "__path__", []))


def _declared_encoding(file: Path) -> str | None:
    if not file.is_file():
        return None
    with file.open("rb") as stream, suppress(SyntaxError):
        encoding = tokenize.detect_encoding(io.BytesIO(stream.read(HEAD)).readline)[0]
        return None if encoding.startswith("utf-8") else encoding
    return None


def _choose(namespace: dict[str, Any], name: str, file: Path) -> str:
    found = [key for key, value in namespace.items() if isinstance(value, Problem)]
    if name in namespace or (not name and len(found) == 1):
        return name or found[0]
    functions = [
        key for key, value in namespace.items() if inspect.isfunction(value) and value.__module__ == MODULE
    ]
    has = [
        f"{kind}: {', '.join(keys)}."
        for kind, keys in [("Problems", found), ("Functions", functions)]
        if keys
    ]
    asked = f"{file} defines no {name!r}." if name else f"say which problem is meant, as in {file}:name."
    raise ValueError(" ".join([asked, *(has or ["The file makes no setopt.Problem."])]))
