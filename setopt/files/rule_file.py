"""A β rule by name, as ``file.py:name``. Such a file is code, and loading it runs it."""

import inspect
from collections.abc import Iterable

from setopt.files.problem_file import MODULE, _as_script, _declared_encoding, _explained, split_spec
from setopt.files.text import FilePath, read_text
from setopt.rules import Rule


def load_methods(names: Iterable[str]) -> list[str | Rule]:
    """The names, with each ``file.py:name`` replaced by its rule."""
    return [load_rule(name) if ".py" in name.lower() else name for name in names]


def load_rule(spec: FilePath) -> Rule:
    """Run ``file.py`` and return its function ``name``, which may be left out if it defines only one."""
    if ".py" not in str(spec).lower():
        raise ValueError(f"can't load the rule {str(spec)!r}; expected file.py:name")
    file, name = split_spec(spec)
    if file is None or not file.exists():
        raise FileNotFoundError(f"there is no rule file {file or spec}")
    source = read_text(file, _declared_encoding(file))
    with _as_script(file) as module, _explained(file):
        exec(compile(source, str(file.resolve()), "exec", dont_inherit=True), vars(module))
    own = [
        key for key, value in vars(module).items() if inspect.isfunction(value) and value.__module__ == MODULE
    ]
    rule = vars(module).get(name or (own[0] if len(own) == 1 else ""))
    if not callable(rule):
        asked = (
            f"{file} defines no function {name!r}" if name else f"say which rule is meant, as in {file}:name"
        )
        raise ValueError(f"{asked}. Its functions: {', '.join(own) or 'none'}.")
    return rule
