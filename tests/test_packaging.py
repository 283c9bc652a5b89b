"""The project's metadata, and the package as someone without a clone gets it."""

import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
PIP = [sys.executable, "-m", "pip"]

EXAMPLE = """
import importlib.util, sys
import matplotlib
matplotlib.use("Agg")
import shlos
from shlos import SHLoS, SHLoSCV, load_tecator
from shlos.lessons import data_path

assert shlos.__file__.startswith(sys.prefix), shlos.__file__
for name in ["IPython", "jupyter_core", "nbformat", "cvxpy", "dask"]:
    assert importlib.util.find_spec(name) is None, name
assert "permission note" in load_tecator().DESCR
assert data_path("reference/authors_fits.csv").is_file()

X, y = load_tecator(return_X_y=True)
model = SHLoSCV(quantile=0.7, scalars=["moisture", "protein"]).fit(X, y)
assert (model.predict(X) - y).abs().mean() < 0.1 * y.std()
assert model.coef_function([900, 930, 960]).shape == (3, 3)
assert len(model.support_) == 3
model.summary(); model.plot()
"""


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def needed_by(requirements):
    """Names of the installed distributions that the requirements pull in."""
    names = set()
    for requirement in map(Requirement, requirements):
        if requirement.marker is None or requirement.marker.evaluate({"extra": ""}):
            names.add(canonicalize_name(requirement.name))
            names |= needed_by(distribution(requirement.name).requires or [])
    return names


def core_environment(folder):
    """Make an environment with the core dependencies alone, linked from this one."""
    venv.create(folder, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    for package in map(distribution, needed_by(PROJECT["dependencies"])):
        for top in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            if not (site / top).exists():
                (site / top).symlink_to(package.locate_file(top))
    return folder / "bin"


def wheel_from_sdist(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "-o", folder, cwd=ROOT)


def wheel_from_git_url(folder):
    """Commit the files as they are now, so that the test sees unfinished work too."""
    repository = folder / "repository"
    for name in ["shlos", "data", "notebooks"]:
        shutil.copytree(ROOT / name, repository / name)
    for name in ["pyproject.toml", "README.md", "LICENSE", ".gitignore"]:
        shutil.copy(ROOT / name, repository)
    git = ["git", "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=0"]
    for command in [["init"], ["add", "."], ["commit", "-m", "Test"]]:
        run(*git, *command, cwd=repository)
    offline = ["--no-index", "--no-deps", "--no-build-isolation", "--no-cache-dir"]
    run(*PIP, "wheel", *offline, f"git+{repository.as_uri()}", cwd=folder)


@pytest.mark.parametrize("build", [wheel_from_sdist, wheel_from_git_url])
def test_installed_package_works_without_clone_or_jupyter(build, tmp_path):
    build(tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    scripts = core_environment(tmp_path / "environment")
    python = scripts / "python"
    run(*PIP, "--python", python, "install", "--no-index", wheel, cwd=tmp_path)

    command = (
        [scripts / "shlos"] if build is wheel_from_sdist else [python, "-m", "shlos"]
    )
    run(*command, "notebooks", "course", cwd=tmp_path)
    copied = {path.name for path in (tmp_path / "course").iterdir()}
    assert copied == {path.name for path in (ROOT / "notebooks").glob("*.ipynb")}
    run(python, "-I", "-c", EXAMPLE, cwd=tmp_path)


def test_core_install_pulls_in_no_jupyter():
    names = needed_by(PROJECT["dependencies"])
    assert {"numpy", "pillow"} <= names  # one direct, one through matplotlib
    assert not [name for name in names if re.match("jupy|ipy|nb|notebook", name)]


def test_every_requirement_is_pinned_to_a_version_that_it_allows():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()[1:]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = {canonicalize_name(n): v for n, v in (line.split("==") for line in lines)}
    wanted = sum(PROJECT["optional-dependencies"].values(), PROJECT["dependencies"])
    for requirement in map(Requirement, wanted):
        if requirement.name != "shlos":
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_conda_environment_agrees_with_pyproject():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))
    python, pip, through_pip = environment["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert pip == "pip"
    constraint, project = through_pip["pip"]
    assert (ROOT / constraint.removeprefix("--constraint ")).is_file()
    extras = re.fullmatch(r"--editable \.\[(.+)\]", project)[1].split(",")
    assert set(extras) <= set(PROJECT["optional-dependencies"])


def test_citation_agrees_with_pyproject():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    for field in ["version", "license", "authors"]:
        assert citation[field] == PROJECT[field]
