"""Build the book with jupyter-book, without writing beside its sources."""

import re
import shutil
import sys
import tempfile
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen
from typing import Any

import yaml

from setopt.book import paths
from setopt.book.execute import RunFailed, without_colours

_JUPYTER_BOOK = [sys.executable, "-P", "-c", "from jupyter_book.cli.main import main; main()"]
# MyST-NB's reports of a chapter's run.
_RAN = re.compile(r"([\w-]+)\.ipynb: Executed notebook in ([\d.]+ seconds)")
_FAILED = re.compile(r"([\w-]+)\.ipynb: WARNING: Executing notebook failed:(?s:.*?)(\S.*)\s*\[mystnb\.exec\]")


def configuration(execute: bool) -> dict[str, Any]:
    """Return the book's settings, for running the chapters or for using their stored outputs."""
    config = yaml.safe_load((paths.ROOT / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "force" if execute else "off"
    return config


def html(root: Path, config: dict[str, Any], *, show_progress: bool) -> Path:
    """Build the sources in the scratch folder ``root``, and return the folder of pages.

    A chapter that fails is an error. A mere warning is not: a user's libraries may be newer than ours.
    """
    (root / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    command = [*_JUPYTER_BOOK, "build", str(root)]
    log = ""
    with Popen(command, stdout=PIPE, stderr=STDOUT, encoding="utf-8", errors="replace") as process:
        for line in process.stdout or ():
            log += without_colours(line)
            if show_progress and (ran := _RAN.search(line)):
                print(f"Ran {ran[1]} in {ran[2]}", file=sys.stderr)
    if failures := _FAILED.findall(log):
        raise RunFailed("\n\n".join(f"{name} stopped: {cause.strip()}" for name, cause in failures))
    if process.returncode:
        raise RunFailed(f"The build failed. Its log ends:\n{log[-4000:]}")
    return root / "_build" / "html"


def book(out: Path, *, execute: bool = True, overwrite: bool = False) -> Path:
    """Write the whole book to ``out``, and return its front page."""
    paths.check_destination(out)
    if not overwrite and out.is_dir() and any(out.iterdir()):
        raise ValueError(f"{out} is not empty. Choose another --out, or add --overwrite.")
    if execute:
        print(f"Running {len(paths.notebooks())} chapters. This takes a few minutes.", file=sys.stderr)
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        for name in ("chapters", "data"):
            shutil.copytree(paths.ROOT / name, root / name, copy_function=shutil.copyfile)
        shutil.copyfile(paths.ROOT / "_toc.yml", root / "_toc.yml")
        shutil.copytree(html(root, configuration(execute), show_progress=True), out, dirs_exist_ok=True)
    return out / "index.html"
