"""Writes a file that the user has named, whole or not at all."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason


@contextmanager
def written_whole(file: Path, option: str, endings: Sequence[str]) -> Iterator[Path]:
    """Yield a draft, which then takes the file's place.

    The name must have one of the endings, so that a slip cannot replace a table of the case.
    """
    if file.suffix.lower() not in endings:
        cause = _("the file's name must end in {endings}").format(endings=_(" or ").join(endings))
        raise InputError([Problem(f"{option} {file}", cause)])
    draft = file.with_name(f".{file.stem}.{os.getpid()}{file.suffix.lower()}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        draft.replace(file)
    except OSError as error:
        cause = _("it cannot be written: {reason}").format(reason=os_reason(error))
        raise InputError([Problem(f"{option} {file}", cause)]) from None
    finally:
        with suppress(OSError):
            draft.unlink()
