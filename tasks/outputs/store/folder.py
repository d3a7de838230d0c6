"""The results folder. A run appears in it whole or not at all, and nobody else's file is lost.

    runs/<run_id>/   every run
    latest/          a copy of the newest, exchanged for the one before in a single step
    kept/            someone's files whose names a run needed
    .tieline/        the lock, and work in progress

Runs publish one at a time, and each first tidies up after any that was killed.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

from tieline.schemas.errors import InputError, Problem, TielineError
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason
from tieline.tasks.notices import warn
from tieline.tasks.outputs.store import disk
from tieline.tasks.outputs.store.names import ID, new_id, plain_name, why_not_allowed
from tieline.tasks.outputs.store.newest import (
    clear_away,
    delete_files,
    replace_files,
    replace_latest,
)
from tieline.tasks.outputs.store.ownership import (
    MANIFEST,
    SCRAP,
    WORK,
    listed,
    note_strays,
    retire,
    strays,
)


@dataclass(frozen=True)
class Draft:
    """A run that is being written, where no reader looks."""

    folder: Path
    place: Path  # where it goes once it is whole

    @property
    def run_id(self) -> str:
        return self.place.name


def results_folder(out: str | None, case_name: str) -> Path:
    """Return where a run will be published. Raise an `InputError` if it cannot be written there."""
    folder = (Path(out).expanduser() if out else Path("results", plain_name(case_name))).absolute()
    if cause := why_not_allowed(folder):
        raise InputError([Problem("--out", cause)])
    for part in ("runs", "latest", "sweeps", WORK):
        nearest = next(filter(os.path.lexists, (folder / part, *(folder / part).parents)), None)
        if nearest is None:
            text = _("{anchor} cannot be found").format(anchor=folder.anchor)
            raise InputError([Problem("--out", text)])
        if not nearest.is_dir() or (nearest == folder / "latest" and nearest.is_symlink()):
            text = _("{nearest} is in the way: it is not a folder").format(nearest=nearest)
            raise InputError([Problem("--out", text)])
        if not os.access(nearest, os.W_OK | os.X_OK):
            text = _("{nearest} cannot be written").format(nearest=nearest)
            raise InputError([Problem("--out", text)])
    return folder


@contextmanager
def new_run(out: Path) -> Iterator[Draft]:
    """Publish what is written into the draft, which must include a manifest."""
    with _drafting(out, "runs") as draft:
        yield draft
        _report_held(replace_latest(_file_away(draft), out), draft.place)


@contextmanager
def new_study(out: Path) -> Iterator[Draft]:
    """Publish the draft under `sweeps/`, and put its files at the top of the folder too.

    Any other file that an earlier run of this study put there is deleted, as it is out of date.
    """
    with _drafting(out, "sweeps") as draft:
        yield draft
        copy = _file_away(draft)
        (copy / MANIFEST).unlink()
        ours = strays(out).union(*map(listed, draft.place.parent.iterdir()))
        earlier = {name for run in _runs_like(draft.place) for name, _sha in listed(run)}
        dropped = earlier - {name for name, _sha in listed(draft.place)}
        for _attempt in disk.attempts():
            held = delete_files(out, dropped, ours, out) + replace_files(copy, out, ours, out)
            if not held:
                break
        else:
            note_strays(out, (file for file in ours if out / file[0] in held))
        _report_held(held, draft.place)


def _file_away(draft: Draft) -> Path:
    """Move the draft to its place in the history, and return the folder of a copy of it."""
    disk.flush(draft.folder)
    copy = draft.folder.with_name("copy")
    shutil.copytree(draft.folder, copy)
    disk.flush(copy)
    draft.place.parent.mkdir(exist_ok=True)
    disk.rename(draft.folder, draft.place)
    return copy


def _report_held(held: Sequence[Path], whole: Path) -> None:
    for file in held:
        text = _(
            "{file} is held open by another program, and is still that of an earlier run. The whole"
            " of this run is in {whole}."
        ).format(file=file, whole=whole)
        warn(text)


def keep_newest(published: Path, count: int) -> None:
    """Remove all but `count` runs from the history that holds `published`, the oldest first.

    The studies share one history, so only the runs of the same study count.
    """
    out = published.parent.parent
    with _alone_in(out):
        others = set(filter(_is_run, _runs_like(published))) - {published}
        for run in sorted(others, reverse=True)[count - 1 :]:
            with disk.unless_held():
                run.rename(out / WORK / f"old-{new_id()}")  # so that no reader sees half a run
                continue
            text = _("{run} is held open by another program. A later run will remove it.")
            warn(text.format(run=run))


def _runs_like(published: Path) -> list[Path]:
    """Return the runs of the same study in the history that holds `published`."""
    pages = _pages(published)
    return [run for run in published.parent.iterdir() if _pages(run) == pages]


def _pages(run: Path) -> set[str]:
    """Return the names of a run's pages, which tell its study: each is named after it."""
    return {name for name, _ in listed(run) if name.endswith(".html")}


def _is_run(folder: Path) -> bool:
    """Return True for a run of tieline's. One that the user has renamed or copied is not."""
    return bool(ID.fullmatch(folder.name) and not folder.is_symlink() and listed(folder))


@contextmanager
def _drafting(out: Path, history: str) -> Iterator[Draft]:
    with _alone_in(out):
        run_id = new_id()
        # An earlier draft may still be there, if a file in it is held open.
        draft = Draft(out / WORK / SCRAP / run_id[-4:] / "run", out / history / run_id)
        draft.folder.mkdir(parents=True)
        yield draft


@contextmanager
def _alone_in(out: Path) -> Iterator[None]:
    try:
        (out / WORK).mkdir(parents=True, exist_ok=True)
        with FileLock(out / WORK / "lock"):
            _tidy(out)
            try:
                yield
            finally:
                _tidy(out)
    except OSError as error:
        place = f" ({error.filename})" if error.filename else ""
        text = _(
            "The results could not be written to {out}: {reason}{place}. Earlier results are"
            " intact, and the next run will reuse the solved months."
        ).format(out=out, reason=os_reason(error), place=place)
        raise TielineError(text) from None


def _tidy(out: Path) -> None:
    """Remove what earlier runs left in the work folder, and save any files of the user's in it."""
    clear_away(out)
    for old in list((out / WORK).glob("old-*")):
        with disk.unless_held():
            retire(old, out)
    shutil.rmtree(out / WORK / SCRAP, ignore_errors=True)
