"""The flows' parameters, as a deployment's form in the Prefect UI shows them."""

import os
from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

CaseFolder = Annotated[
    str | None, Field(description="The case's folder. Empty for the bundled Gansu example.")
]
Out = Annotated[
    str | None, Field(description="The folder for results. Empty for results/<case name>.")
]
Overrides = Annotated[
    dict[str, str | bool | int | float] | None,
    Field(description='Settings or fields to change, as in {"wind.capacity_mw": "x1.2"}.'),
]
Vary = Annotated[
    dict[str, list[str | bool | int | float]],
    Field(description='The values to try, as in {"wind.capacity_mw": ["x1", "x1.2"]}.'),
]
WorkerCount = Annotated[
    int | None, Field(description="Local solver processes. Empty to fit the cores and the memory.")
]
Scheduler = Annotated[
    str | None, Field(description="The address of a Dask scheduler to solve on instead.")
]
Fresh = Annotated[bool, Field(description="Solve every month again, whatever the cache holds.")]


def as_text(value: object) -> str:
    """Return a value as it would be typed after `--set KEY=`."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_overrides(values: Mapping[str, object] | None) -> dict[str, str]:
    return {key: as_text(value) for key, value in (values or {}).items()}


def as_path(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else os.fspath(path)
