"""pyproject.toml, the lock file, environment.yml and the table of contents stay in step."""

import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


@pytest.fixture
def project(checkout):
    return tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_lock_pins_every_dependency_within_its_range_and_holds_no_url(checkout, project):
    pins = {}
    for pin in map(Requirement, (checkout / "requirements.lock").read_text().splitlines()):
        (specifier,) = pin.specifier
        assert specifier.operator == "==" and pin.url is None
        pins.setdefault(canonicalize_name(pin.name), []).append(specifier.version)
    for group in (project["dependencies"], *project["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            assert all(version in wanted.specifier for version in pins[canonicalize_name(wanted.name)]), (
                wanted
            )


def test_the_conda_environment_installs_from_the_lock_and_the_project(checkout, project):
    extras = ",".join(sorted(project["optional-dependencies"]))
    assert yaml.safe_load((checkout / "environment.yml").read_text())["dependencies"] == [
        f"python{project['requires-python']}",
        "pip",
        {"pip": ["-r requirements.lock", f"-e .[{extras}]"]},
    ]


def test_every_page_is_in_the_table_of_contents(checkout):
    toc = yaml.safe_load((checkout / "_toc.yml").read_text(encoding="utf-8"))

    def files(entries):
        return [name for entry in entries for name in (entry["file"], *files(entry.get("sections", [])))]

    listed = [toc["root"], *(name for part in toc["parts"] for name in files(part["chapters"]))]
    pages = [path for path in (checkout / "chapters").iterdir() if path.suffix in (".md", ".ipynb")]
    assert sorted(listed) == sorted(f"chapters/{path.stem}" for path in pages)
