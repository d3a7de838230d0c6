"""Puts the newest results at their fixed paths, although another program may hold some open.

Excel, a BI refresh and a virus scanner all do that. Windows then refuses to replace the file, and
to rename its folder.
"""

import os
from collections.abc import Iterable
from pathlib import Path

from tieline.tasks.outputs.store import disk
from tieline.tasks.outputs.store.disk import unless_held
from tieline.tasks.outputs.store.names import new_id
from tieline.tasks.outputs.store.ownership import (
    MANIFEST,
    WORK,
    Written,
    discard,
    is_among,
    listed,
    note_strays,
    retire,
    set_aside,
    strays,
)


def replace_latest(copy: Path, out: Path) -> list[Path]:
    """Make the copy `latest/`, and return the files there that could not be replaced."""
    latest, mark = out / "latest", new_id()
    spare = disk.rename(copy, out / WORK / f"spare-{mark}")
    with unless_held():
        if latest.exists():
            disk.exchange(spare, latest, aside=out / WORK / f"aside-{mark}")
        else:
            disk.rename(spare, latest)
        return []
    latest.mkdir(exist_ok=True)
    before, after = listed(latest) | strays(out), listed(spare)
    note_strays(out, before | after)
    dropped = {name for name, _ in before} - {name for name, _ in after}
    return delete_files(latest, dropped, before, out) + replace_files(spare, latest, before, out)


def delete_files(folder: Path, names: Iterable[str], ours: Written, out: Path) -> list[Path]:
    """Delete the named files in the folder if they are ours. Return those that are held open."""
    return [folder / name for name in sorted(names) if not _deleted(folder / name, ours, out)]


def _deleted(file: Path, ours: Written, out: Path) -> bool:
    with unless_held():
        if is_among(file, ours):
            discard(file, out)
        return True
    return False


def replace_files(source: Path, folder: Path, ours: Written, out: Path) -> list[Path]:
    """Move the source's files into the folder, and return the places that are held open."""
    files = sorted(source.iterdir(), key=lambda file: (file.name == MANIFEST, file.name))
    return [folder / file.name for file in files if not _replaced(file, folder, ours, out)]


def _replaced(file: Path, folder: Path, ours: Written, out: Path) -> bool:
    place = folder / file.name
    with unless_held():
        if os.path.lexists(place) and not is_among(place, ours):
            set_aside(place, out)
        elif place.is_dir():
            discard(place, out)
        file.replace(place)
        return True
    return False


def clear_away(out: Path) -> None:
    """Remove the folders that were or were to be `latest/`, and restore it after a kill.

    A folder with a file that is held open stays for a later run to remove.
    """
    latest = out / "latest"
    for kind in ("aside*", "spare*"):
        for former in sorted((out / WORK).glob(kind), reverse=True):
            with unless_held():
                if latest.exists():
                    retire(former, out, successor=latest)
                else:
                    former.rename(latest)
