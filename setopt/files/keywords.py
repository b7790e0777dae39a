"""Keyword arguments typed as text."""

import ast
import re
from collections.abc import Mapping
from typing import Any

PAIR = re.compile(r"""[\s,]*([^\W\d]\w*)\s*=\s*('[^']*'|"[^"]*"|\[[^\]]*\]|[^\s,]+|,)[\s,]*""")


def keywords(given: Any, what: str) -> dict[str, Any]:
    """Read ``n=30, p=1e3`` or ``decimal=',' header=True``; or a list of such, a mapping, or None."""
    if given is None or isinstance(given, Mapping):
        return dict(given or {})
    text = " ".join(map(str, given)) if isinstance(given, list) else str(given)
    if PAIR.sub("", text).strip():
        raise ValueError(f"{what} takes NAME=VALUE pairs; found {text!r}")
    return {name: _value(value) for name, value in PAIR.findall(text)}


def _value(text: str) -> Any:
    try:
        value = ast.literal_eval(text.title() if text in ("true", "false") else text)
    except (ValueError, SyntaxError):
        return text
    return int(value) if isinstance(value, float) and value.is_integer() and "." not in text else value
