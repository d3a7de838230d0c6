"""Runs the example or the tests on any system, after installing what they need into `.venv`.

python make.py run [CASE] [OPTIONS]    `tieline run`, by default on the bundled Gansu year
python make.py test [OPTIONS]          pytest
python make.py install [run|dev|bench] only installs that file of `requirements/`
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(group: str = "run") -> None:
    """Install the locked versions and this checkout, unless nothing has changed since last time."""
    locked, done = ROOT / "requirements" / f"{group}.txt", VENV / f".{group}"
    changed = max(file.stat().st_mtime for file in (locked, ROOT / "pyproject.toml"))
    if done.exists() and done.stat().st_mtime >= changed:
        return
    print(f"Installing into {VENV}. The first time, this takes a few minutes.", flush=True)
    if not any(PYTHON.parent.glob("pip*")):
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    pip = ("pip", "install", "--quiet", "--disable-pip-version-check")
    call(*pip, "--requirement", str(locked))
    call(*pip, "--no-deps", "--editable", str(ROOT))
    done.touch()


def call(module: str, *arguments: str, folder: Path = Path()) -> None:
    """Run a module with the environment's Python. If it fails, exit with its status."""
    with subprocess.Popen([PYTHON, "-m", module, *arguments], cwd=folder) as process:
        while process.returncode is None:
            try:
                process.wait()
            except KeyboardInterrupt:  # it has had the Ctrl-C too, and needs time to stop
                continue
    if process.returncode:
        sys.exit(process.returncode)


def main(command: str = "", *arguments: str) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"tieline needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if command == "run":
        install("run")
        call("tieline", "run", *arguments)
    elif command == "test":
        install("dev")
        os.environ["PYTHONUTF8"] = "1"  # the tests' own files are UTF-8 on every system
        # Some tests mostly wait, so three processes fill two cores. The libraries' own threads
        # would only be in the way.
        os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
        call("pytest", "-n", "3", "--dist", "worksteal", *arguments, folder=ROOT)
    elif command == "install" and arguments in [(), ("run",), ("dev",), ("bench",)]:
        install(*arguments)
    else:
        sys.exit(__doc__)


if __name__ == "__main__":
    main(*sys.argv[1:])
