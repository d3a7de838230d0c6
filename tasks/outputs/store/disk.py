"""What publishing needs of a file system, and the standard library lacks."""

import ctypes
import errno
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path

AT_FDCWD = -100
RENAME_EXCHANGE = 2  # on Linux; macOS gives RENAME_SWAP the same number
PAUSES_S = (0.1, 0.2, 0.5, 1, 2, 3, 3)  # between attempts on a file that is held open


def flush(folder: Path) -> None:
    """Have the folder's files reach the disk, so that a power cut cannot leave them empty."""
    for file in filter(Path.is_file, folder.rglob("*")):
        with file.open("rb+") as content:
            os.fsync(content.fileno())


def exchange(new: Path, place: Path, aside: Path) -> None:
    """Swap two folders in one step.

    Where the system cannot (Windows, most network drives), what was in `place` goes `aside`, and
    `place` is absent for an instant.
    """
    if not _exchanged(os.fsencode(new), os.fsencode(place)):
        rename(place, aside)
        rename(new, place)


def rename(folder: Path, place: Path) -> Path:
    """Rename a folder, waiting some seconds for any program that holds a file in it."""
    for _ in attempts():
        with unless_held():
            return folder.rename(place)
    return folder.rename(place)


def attempts() -> Iterator[None]:
    """Yield once for each attempt, and pause after each."""
    for seconds in PAUSES_S:
        yield
        time.sleep(seconds)


class unless_held:  # noqa: N801
    """Skips the rest of a block if another program holds a file that the block needs."""

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        # The first is what Windows gives, and the second what its shares give on Linux.
        return isinstance(error, OSError) and error.errno in (errno.EACCES, errno.EBUSY)


def _exchanged(one: bytes, other: bytes) -> bool:
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    if hasattr(libc, "renameat2"):
        return not libc.renameat2(AT_FDCWD, one, AT_FDCWD, other, RENAME_EXCHANGE)
    return hasattr(libc, "renamex_np") and not libc.renamex_np(one, other, RENAME_EXCHANGE)
