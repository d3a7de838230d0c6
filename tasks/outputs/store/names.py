"""Names of folders that are safe on every system."""

import re
import secrets
import sys
from datetime import UTC, datetime
from pathlib import Path

from tieline.schemas.language import _

# Windows takes these for devices, in any folder and with any extension.
DEVICE = re.compile(r"(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³])(?= *(\.|$))", re.I)
ID = re.compile(r"\d{8}T\d{9}Z-[0-9a-f]{4}")
NOT_ON_WINDOWS = r'\x00-\x1f:*?"<>|'


def plain_name(case_name: str) -> str:
    """Return the name without what a path, or Prefect, would take for something else."""
    name = re.sub(rf"[{NOT_ON_WINDOWS}/\\%&]", "_", case_name)[:80].strip(". ") or "case"
    return f"_{name}" if DEVICE.match(name) else name


def why_not_allowed(folder: Path) -> str | None:
    """Return why this system cannot have the folder, or None if it can."""
    if sys.platform == "win32":
        for part in folder.parts[bool(folder.anchor) :]:
            if DEVICE.match(part):
                text = _("Windows keeps the name {part} for a device. Choose another")
                return text.format(part=part)
            if found := re.search(f"[{NOT_ON_WINDOWS}]", part):
                text = _("Windows does not allow {found!r} in the name of a folder")
                return text.format(found=found[0])
    return None


def new_id() -> str:
    """Return a new id. Ids sort by time."""
    now = datetime.now(UTC)
    return f"{now:%Y%m%dT%H%M%S}{now.microsecond // 1000:03d}Z-{secrets.token_hex(2)}"
