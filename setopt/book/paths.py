"""Where the book's files are, in a checkout or in an installed wheel."""

import os
from pathlib import Path

from setopt.book.parameters import unknown_name

_PACKAGED = Path(__file__).resolve().parent / "_source"
ROOT = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).resolve().parents[2]


def data(*parts: str) -> Path:
    """Return the path of the book's ``data`` folder, or of a file in it."""
    return ROOT.joinpath("data", *parts)


def notebooks() -> dict[str, Path]:
    """Return the chapters that can be run, by name."""
    return {path.stem: path for path in sorted((ROOT / "chapters").glob("*.ipynb"))}


def notebook(name: str) -> Path:
    """Return a chapter's notebook. ``4.1`` and ``chapters/example-4-1.ipynb`` both mean ``example-4-1``."""
    known = notebooks()
    stem = name.lower().replace("\\", "/").removeprefix("./").removeprefix("chapters/").removesuffix(".ipynb")
    stem = stem.replace(".", "-").replace("_", "-")
    for candidate in (stem, f"example-{stem}"):
        if candidate in known:
            return known[candidate]
    raise unknown_name("chapter", name, known)


def check_destination(out: Path) -> None:
    """Raise ValueError unless results can be written to the folder ``out``, which need not exist yet."""
    folder = out.resolve()
    if any(folder.is_relative_to(ROOT / name) for name in ("chapters", "data")):
        raise ValueError(f"{out} is part of the book's own copy. Choose another --out.")
    existing = next(path for path in (folder, *folder.parents) if path.exists())
    if not existing.is_dir():
        raise ValueError(f"{existing} is a file; --out needs a folder.")
    if not os.access(existing, os.W_OK):
        raise ValueError(f"{existing} is not writable. Choose another --out.")
