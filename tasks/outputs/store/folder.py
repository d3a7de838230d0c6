"""The results folder. A run appears in it whole or not at all, and nobody else's file is lost.

    runs/<run_id>/   every run
    latest/          a copy of the newest, exchanged for the one before in a single step
    kept/            someone's files whose names a run needed
    .tieline/        the lock, and work in progress

Runs publish one at a time, and each first tidies up after any that was killed.
"""

import hashlib
import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from tieline.schemas.errors import InputError, Problem, TielineError
from tieline.tasks.outputs.store.disk import exchange, flush

MANIFEST = "manifest.json"
WORK = ".tieline"


@dataclass(frozen=True)
class Draft:
    """A run that is being written, where no reader looks."""

    run_id: str
    folder: Path


def plain_name(case_name: str) -> str:
    """The name without what a path, or Prefect, would take for something else."""
    return re.sub(r'[\x00-\x1f/\\:*?"<>|%&]', "_", case_name)[:80].strip(". ") or "case"


def results_folder(out: str | None, case_name: str) -> Path:
    """Where a run will be published. A place that cannot take it is refused before any solve."""
    folder = (Path(out).expanduser() if out else Path("results", plain_name(case_name))).absolute()
    for part in ("runs", "latest", "sweeps", WORK):
        nearest = next(p for p in (folder / part, *(folder / part).parents) if os.path.lexists(p))
        if not nearest.is_dir() or (nearest == folder / "latest" and nearest.is_symlink()):
            raise InputError([Problem("--out", f"{nearest} is in the way: it is not a folder")])
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError([Problem("--out", f"{nearest} cannot be written")])
    return folder


@contextmanager
def new_run(out: Path) -> Iterator[Draft]:
    """Publish what is written into the draft, which must include a manifest."""
    with _drafting(out) as draft:
        yield draft
        flush(draft.folder)
        copy = draft.folder.with_name("copy")
        shutil.copytree(draft.folder, copy)
        flush(copy)
        spare = copy.rename(out / WORK / "spare")
        (out / "runs").mkdir(exist_ok=True)
        draft.folder.rename(out / "runs" / draft.run_id)
        if (out / "latest").exists():
            exchange(spare, out / "latest", aside=out / WORK / "aside")
        else:
            spare.rename(out / "latest")


@contextmanager
def new_sweep(out: Path) -> Iterator[Draft]:
    """Publish the draft under `sweeps/`, and put its files at the top of the folder too."""
    with _drafting(out) as draft:
        yield draft
        flush(draft.folder)
        copy = draft.folder.with_name("copy")
        shutil.copytree(draft.folder, copy, ignore=shutil.ignore_patterns(MANIFEST))
        flush(copy)
        ours = {sha for sweep in out.glob("sweeps/*") for sha in _listed(sweep).values()}
        (out / "sweeps").mkdir(exist_ok=True)
        draft.folder.rename(out / "sweeps" / draft.run_id)
        for file in list(copy.iterdir()):
            place = out / file.name
            if os.path.lexists(place) and sha256(place) not in ours:
                _keep(place, out)
            file.replace(place)


@contextmanager
def _drafting(out: Path) -> Iterator[Draft]:
    try:
        (out / WORK).mkdir(parents=True, exist_ok=True)
        with FileLock(out / WORK / "lock"):
            _tidy(out)
            draft = Draft(_new_id(), out / WORK / "draft" / "run")
            try:
                draft.folder.mkdir(parents=True)
                yield draft
            finally:
                _tidy(out)
    except OSError as error:
        raise TielineError(
            f"The results could not be written to {out}: {error.strerror or error}."
            " Earlier results are intact, and the next run will reuse the solved months."
        ) from None


def _new_id() -> str:
    """Ids sort by time."""
    now = datetime.now(UTC)
    return f"{now:%Y%m%dT%H%M%S}{now.microsecond // 1000:03d}Z-{secrets.token_hex(2)}"


def _tidy(out: Path) -> None:
    """Only tieline writes in a draft, but the other two may once have been `latest/`."""
    shutil.rmtree(out / WORK / "draft", ignore_errors=True)
    for former in (out / WORK / "aside", out / WORK / "spare"):
        if former.exists() and not (out / "latest").exists():
            former.rename(out / "latest")
        elif former.exists():
            _retire(former, out)


def _retire(former: Path, out: Path) -> None:
    """Delete the files that its manifest vouches for, and move any others on."""
    listed = _listed(former)
    for file in list(former.iterdir()):
        if file.name in listed and listed[file.name] == sha256(file):
            file.unlink()
        elif file.name == MANIFEST and listed:
            continue
        elif file.name in listed or os.path.lexists(out / "latest" / file.name):
            _keep(file, out)
        else:
            file.rename(out / "latest" / file.name)
    (former / MANIFEST).unlink(missing_ok=True)
    former.rmdir()


def _keep(file: Path, out: Path) -> None:
    place = out / "kept" / _new_id()
    place.mkdir(parents=True, exist_ok=True)
    file.rename(place / file.name)


def _listed(folder: Path) -> dict[str, str]:
    """The files that tieline wrote into a folder, each with its hash."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        return dict(manifest["files"]) if "tieline" in manifest["versions"] else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def sha256(file: Path) -> str | None:
    if file.is_symlink() or not file.is_file():
        return None
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()
