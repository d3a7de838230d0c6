"""Opening a run that was published, by this release or by an earlier one."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import Inputs, read_case
from tieline.tasks.outputs.store import INPUTS
from tieline.tasks.outputs.store.ownership import MANIFEST, folder_hash, listed, sha256
from tieline.tasks.outputs.tables.totals import with_curtailment_rates

NAMING = ("run_id", "case", "label", "created", "overrides")  # entries of a manifest


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    manifest: dict[str, Any]
    annual: pl.DataFrame
    inputs: Inputs | None  # None if the run kept none, or if they have been edited since

    def describe(self) -> dict[str, Any]:
        """Return what the manifest of a comparison says of this run."""
        lost = "changed" if (self.folder / INPUTS).exists() else "absent"
        return {key: self.manifest.get(key) for key in NAMING} | {
            "folder": str(self.folder.absolute()),
            "currency": self.manifest["settings"]["currency"],
            "inputs": "stored" if self.inputs else lost,
            "hashes": self.manifest["inputs"],
        }


def open_runs(*folders: Path) -> list[StoredRun]:
    """Return the run in each folder, or raise an `InputError` with the problems of all."""
    runs, problems = [], list[Problem]()
    for folder in folders:
        try:
            runs.append(_open(folder))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(dict.fromkeys(problems))
    return runs


def _open(folder: Path) -> StoredRun:
    if not listed(folder) and listed(folder / "latest"):
        folder = folder / "latest"
    if not listed(folder):
        raise InputError([Problem(str(folder), _why_no_run(folder))])
    manifest = json.loads((folder / MANIFEST).read_bytes())
    if "annual.parquet" not in manifest["files"]:
        cause = _("it holds a study of many variants; only the results of `tieline run` compare")
        raise InputError([Problem(str(folder), cause)])
    if not {"run_id", "case", "created", "settings", "inputs"} <= manifest.keys():
        raise InputError([Problem(str(folder / MANIFEST), _("it is damaged"))])
    annual = _annual(folder / "annual.parquet", manifest["run_id"])
    return StoredRun(folder, manifest, annual, _inputs(folder, manifest))


def _why_no_run(folder: Path) -> str:
    if not folder.is_dir():
        return (
            _("a run is a folder, and this is a file") if folder.exists() else _("no such folder")
        )
    if (folder / "case.toml").exists():
        return _("this is a case, not a run. Run it, and give the folder of its results")
    return _(
        "this is not a run: it has no manifest.json of tieline's. Give a folder such as "
        "results/NAME/latest or results/NAME/runs/ID"
    )


def _annual(file: Path, run_id: str) -> pl.DataFrame:
    """Return the table `annual`, with the rates that an early release did not have."""
    try:
        annual = pl.read_parquet(file.read_bytes())
        is_own = (annual["run_id"] == run_id).all()
        annual = with_curtailment_rates(annual.drop("run_id", "case"))
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise InputError([Problem(str(file), _("it is missing or damaged"))]) from None
    if not is_own:
        raise InputError([Problem(str(file), _("it is of another run than manifest.json"))])
    return annual


def _inputs(folder: Path, manifest: dict[str, Any]) -> Inputs | None:
    """Only the files that are read must be as they were stored: Excel may have added a lock."""
    stored = manifest.get("folders", {}).get(INPUTS)
    try:
        inputs = read_case(folder / INPUTS)
    except InputError:
        if stored and sha256(folder / INPUTS) == stored:
            raise
        return None
    return inputs if folder_hash(inputs.hashes) == stored else None
