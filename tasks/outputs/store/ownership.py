"""Tells the files that tieline wrote from the user's. Only its own are ever deleted."""

import hashlib
import json
import os
from collections.abc import Iterable
from pathlib import Path

from tieline.tasks.outputs.store.names import new_id

MANIFEST = "manifest.json"
WORK = ".tieline"
STRAYS = "strays"  # in `WORK`: files of ours that may lie apart from their manifest

Written = set[tuple[str, str | None]]  # the name and the hash of each file


def sha256(file: Path) -> str | None:
    """Return the hash of a plain file, or None for anything else."""
    if file.is_symlink() or not file.is_file():
        return None
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def listed(folder: Path) -> Written:
    """Return the files that the folder's manifest lists, and the manifest, if it is tieline's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if "tieline" in manifest["versions"]:
            return {*manifest["files"].items(), (MANIFEST, sha256(folder / MANIFEST))}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    return set()


def strays(out: Path) -> Written:
    """Return the files that `note_strays` was told of."""
    file = out / WORK / STRAYS
    lines = file.read_text("utf-8", errors="replace").splitlines() if file.exists() else []
    return {(name, sha) for sha, _, name in (line.partition(" ") for line in lines)}


def note_strays(out: Path, files: Iterable[tuple[str, str | None]]) -> None:
    """Remember that these files are tieline's, although no manifest beside them may say so."""
    with (out / WORK / STRAYS).open("a", encoding="utf-8") as file:
        file.writelines(f"{sha} {name}\n" for name, sha in set(files) - strays(out))


def set_aside(file: Path, out: Path) -> None:
    """Move a file of the user's into `kept/`."""
    place = out / "kept" / new_id()
    place.mkdir(parents=True, exist_ok=True)
    try:
        file.rename(place / file.name)
    except OSError:
        place.rmdir()
        raise


def retire(folder: Path, out: Path, successor: Path | None = None) -> None:
    """Remove a folder. The user's files go to its successor if they can, or else to `kept/`."""
    ours = listed(folder) | strays(out)
    names = {name for name, _ in listed(folder)}
    for file in sorted(folder.iterdir(), key=lambda file: file.name == MANIFEST):
        if is_among(file, ours):
            file.unlink()
        elif successor and file.name not in names and not os.path.lexists(successor / file.name):
            file.rename(successor / file.name)
        else:
            set_aside(file, out)
    folder.rmdir()


def is_among(file: Path, written: Written) -> bool:
    """Return True if the file is one of these, and has not been changed."""
    return any(name == file.name for name, _ in written) and (file.name, sha256(file)) in written
