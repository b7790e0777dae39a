"""Keyword arguments typed as text."""

import ast
import re
from collections.abc import Mapping
from typing import Any

NULL = {"null", "none", "~"}
TRUTH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
PAIR = re.compile(r"""[\s,]*([^\W\d]\w*)\s*=\s*('[^']*'|"[^"]*"|\[[^\]]*\]|[^\s,]+|,)[\s,]*""")


def keywords(given: Any, what: str) -> dict[str, Any]:
    """Read ``n=30, p=1e3`` or ``decimal=',' header=True``; or a list of such, a mapping, or None."""
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    text = " ".join(map(str, given)) if isinstance(given, list) else str(given)
    if PAIR.sub("", text).strip():
        raise ValueError(f"{what} takes NAME=VALUE pairs, with a list written as [a,b]; found {text!r}")
    return {name: _value(value) for name, value in PAIR.findall(text)}


def _value(text: str) -> Any:
    if text.lower() in NULL | TRUTH.keys():
        return TRUTH.get(text.lower())
    try:
        value = ast.literal_eval(text)
    except (ValueError, SyntaxError):
        listed = text.startswith("[") and text.endswith("]")
        names = [item.strip() for item in text[1:-1].split(",")]  # A column may be called NO.
        return [name if name.isalpha() else _value(name) for name in names] if listed else text
    return int(value) if isinstance(value, float) and value.is_integer() and "." not in text else value
