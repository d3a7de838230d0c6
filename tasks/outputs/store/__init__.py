"""Writes a run: its Parquet tables, its report and its manifest."""

import errno
import json
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from tieline.tasks.outputs.store.folder import Draft
from tieline.tasks.outputs.store.ownership import MANIFEST, sha256

INPUTS = "inputs"  # the folder in a run that holds its case


@dataclass(frozen=True)
class Published:
    """A published run: its folder, its tables by name, and its manifest."""

    folder: Path
    tables: dict[str, pl.DataFrame]
    manifest: dict[str, Any]

    @property
    def out(self) -> Path:
        return self.folder.parent.parent


def write(
    destination: AbstractContextManager[Draft],
    tables: Mapping[str, pl.DataFrame],
    pages: Mapping[str, str | bytes],
    about: Mapping[str, Any],
) -> Published:
    """Write a run to a destination, which is `new_run(out)` or `new_study(out)`.

    `pages` maps a file's path to its content, and `about` holds the manifest's first entries.
    """
    with destination as draft:
        labels = {"run_id": pl.lit(draft.run_id), "case": pl.lit(about["case"])}
        labelled = {
            name: table.with_columns(**labels).select(*labels, *table.columns)
            for name, table in tables.items()
        }
        for name, table in labelled.items():
            _write_table(table, draft.folder / f"{name}.parquet")
        for name, page in pages.items():
            (draft.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (draft.folder / name).write_bytes(page.encode() if isinstance(page, str) else page)
        manifest = {"run_id": draft.run_id, **about, "files": {}, "folders": {}}
        for entry in sorted(draft.folder.iterdir()):
            manifest["folders" if entry.is_dir() else "files"][entry.name] = sha256(entry)
        text = json.dumps(manifest, indent=2, ensure_ascii=False)
        (draft.folder / MANIFEST).write_text(text + "\n", "utf-8", "backslashreplace")
    return Published(draft.place, labelled, manifest)


def _write_table(table: pl.DataFrame, path: Path) -> None:
    """Polars writes a part at a time, and in Arrow's oldest types, which every BI tool reads."""
    try:
        with path.open("wb") as file:
            table.write_parquet(file, compression="snappy")
    except pl.exceptions.ComputeError as error:  # as it calls a full disk
        raise OSError(errno.EIO, str(error), str(path)) from None
