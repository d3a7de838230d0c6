"""Where Prefect remembers the results of jobs, and how that folder is kept sound and small."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from prefect.results import ResultRecord  # type: ignore[attr-defined]
from prefect.serializers import CompressedPickleSerializer
from prefect.settings import get_current_settings

from tieline.model.solver.jobs import Job
from tieline.schemas.errors import InputError, Problem
from tieline.tasks.execution.cache_key import code_digest, job_digest

DEFAULT_LIMIT_MB = 1000
SERIALIZER = CompressedPickleSerializer(compressionlib="zlib")  # zlib carries a checksum
ENTRY_NAME = re.compile(r"tieline-[0-9a-f]{64}")


@dataclass(frozen=True)
class Cache:
    folder: Path
    limit_bytes: float
    code: str = field(default_factory=code_digest)

    @classmethod
    def from_environment(cls) -> Self:
        default = get_current_settings().results.local_storage_path / "tieline"
        folder = Path(os.environ.get("TIELINE_CACHE_DIR") or default).expanduser().resolve()
        limit = os.environ.get("TIELINE_CACHE_MB") or str(DEFAULT_LIMIT_MB)
        if not re.fullmatch(r"\d+(\.\d*)?", limit):
            raise InputError([Problem("TIELINE_CACHE_MB", f"{limit!r} is not a number of MB")])
        return cls(folder, float(limit) * 1e6)

    def key(self, job: Job[Any]) -> str:
        return f"tieline-{job_digest(job, self.code)}"

    def holds(self, key: str) -> bool:
        """Whether the entry is there, whole, and under its own name. Asking counts as a use."""
        entry = self.folder / key
        try:
            record: ResultRecord[Any] = ResultRecord.deserialize(entry.read_bytes())
        except Exception:  # damage can show as any error
            return False
        with suppress(OSError):
            os.utime(entry)
        return Path(record.metadata.storage_key or "").name == key

    def prune(self) -> None:
        """Delete the entries that were used longest ago, until the rest fit the limit."""
        entries = {}
        for entry in self.folder.glob("tieline-*"):
            if ENTRY_NAME.fullmatch(entry.name):
                with suppress(OSError):  # another run may be pruning too
                    entries[entry] = entry.stat()
        room = self.limit_bytes
        for entry in sorted(entries, key=lambda entry: -entries[entry].st_mtime_ns):
            room -= entries[entry].st_size
            if room < 0:
                with suppress(OSError):
                    entry.unlink()
