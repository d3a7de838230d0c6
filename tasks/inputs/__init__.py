"""Reading a case folder: files -> validated tables -> a case."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from tieline.tasks.inputs.case import Inputs, read_single_case
from tieline.tasks.inputs.changes import Change, as_changes
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.group import read_group
from tieline.tasks.inputs.settings import read_settings
from tieline.tasks.inputs.weather import Weather

__all__ = ["Inputs", "read_case"]


def read_case(
    path: Path,
    overrides: Mapping[str, str] | Sequence[Change] | None = None,
    weather: Weather | None = None,
) -> Inputs:
    """Read and validate a case or a group, or raise an `InputError` with all its problems."""
    changes = as_changes(overrides or {})
    settings, _ = read_settings(Path(path), changes, Findings())
    read = read_group if settings.provinces else read_single_case
    return read(Path(path), changes, weather)
