"""The package as it is installed, away from the checkout."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.studies import rates, table

ROOT = Path(__file__).parents[1]
FOLDERS = ("data", "flows", "model", "schemas", "tasks")
PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def files(folder):
    found = (path for path in folder.rglob("*") if "__pycache__" not in path.parts)
    return {path.relative_to(folder) for path in found if path.is_file()}


def wheel(scratch):
    """Built from a copy, since setuptools leaves its work beside the source."""
    for name in (*FOLDERS, "src"):
        shutil.copytree(ROOT / name, scratch / name, symlinks=True)
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, scratch)
    subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", scratch, scratch], check=True)
    return next(scratch.glob("*.whl"))


def install(source, site):
    subprocess.run([*PIP, "install", *OFFLINE, "--target", site, source], check=True)

    def run(*command):
        env = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output(command, cwd=site.parent, env=env, text=True)

    return run


@pytest.mark.usefixtures("shared_server")
def test_a_wheel_holds_every_file_and_its_command_runs(three_months, tmp_path):
    site = tmp_path / "site"
    run = install(wheel(tmp_path / "build"), site)
    for name in FOLDERS:
        assert files(site / "tieline" / name) == files(ROOT / name)
    run(site / "bin" / "tieline", "run", three_months, "--out", "out", "--workers", "1")
    assert rates(table(tmp_path / "out", "annual")) == {"baseline": 40, "spot": 20}


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a git checkout")
@pytest.mark.slow
def test_installed_from_git_it_runs_from_python(three_months, tmp_path):
    run = install(f"git+{ROOT.as_uri()}", tmp_path / "site")
    script = "import tieline; tieline.run('case', 'out', workers=1, record=False); "
    script += "print(tieline.data.EXAMPLE)"
    example = Path(run(sys.executable, "-c", script).strip())
    assert example.is_relative_to(tmp_path / "site")
    assert (example / "case.toml").is_file()
    assert rates(table(tmp_path / "out", "annual")) == {"baseline": 40, "spot": 20}
