"""Tells the files that tieline wrote from the user's. Only its own are ever deleted.

A folder within a run counts as one file. So if the user changes anything in it, all of it is kept.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from tieline.tasks.outputs.store.names import new_id

MANIFEST = "manifest.json"
WORK = ".tieline"
SCRAP = "draft"  # in `WORK`: drafts and whatever else may be deleted unseen
STRAYS = "strays"  # in `WORK`: files of ours that may lie apart from their manifest

Written = set[tuple[str, str | None]]  # the name and the hash of each file


def sha256(file: Path) -> str | None:
    """Return the hash of a plain file or folder, or None for anything else."""
    if file.is_symlink() or not (file.is_file() or file.is_dir()):
        return None
    if file.is_dir():
        within = (each for each in file.rglob("*") if each.is_symlink() or not each.is_dir())
        return folder_hash({each.relative_to(file).as_posix(): sha256(each) for each in within})
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def folder_hash(files: Mapping[str, str | None]) -> str:
    """Return the hash of a folder that holds files with these relative paths and hashes."""
    return hashlib.sha256(json.dumps(files, sort_keys=True).encode()).hexdigest()


def listed(folder: Path) -> Written:
    """Return the files that the folder's manifest lists, and the manifest, if it is tieline's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if "tieline" in manifest["versions"]:
            written = manifest["files"] | manifest.get("folders", {})
            return {*written.items(), (MANIFEST, sha256(folder / MANIFEST))}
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


def discard(file: Path, out: Path) -> None:
    """Delete a file of tieline's. A folder is moved away first, so that it goes in one step."""
    if file.is_dir():
        (out / WORK / SCRAP).mkdir(exist_ok=True)
        file.rename(out / WORK / SCRAP / new_id())
    else:
        file.unlink()


def retire(folder: Path, out: Path, successor: Path | None = None) -> None:
    """Remove a folder. The user's files go to its successor if they can, or else to `kept/`."""
    ours = listed(folder) | strays(out)
    names = {name for name, _ in listed(folder)}
    for file in sorted(folder.iterdir(), key=lambda file: file.name == MANIFEST):
        if is_among(file, ours):
            discard(file, out)
        elif successor and file.name not in names and not os.path.lexists(successor / file.name):
            file.rename(successor / file.name)
        else:
            set_aside(file, out)
    folder.rmdir()


def is_among(file: Path, written: Written) -> bool:
    """Return True if the file is one of these, and has not been changed."""
    return any(name == file.name for name, _ in written) and (file.name, sha256(file)) in written
