"""Digests that are equal exactly when the inputs, or the code, are."""

import hashlib
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import date, timedelta
from enum import Enum
from importlib.metadata import version
from pathlib import Path
from types import NoneType
from typing import Any

import numpy as np
from pydantic import BaseModel

import tieline.model
import tieline.schemas
from tieline.model.jobs import Job

SOLVER_PACKAGES = ("tieline", "highspy", "numpy", "polars", "pyomo", "scipy")
PLAIN = (NoneType, str, int, float, date, timedelta, slice, range, Enum, np.generic)


def job_digest(job: Job[Any], code: str) -> str:
    function = f"{job.function.__module__}.{job.function.__qualname__}"
    return digest((code, function, job.arguments))


def code_digest() -> str:
    """Stands for all the code that a job can run: the model's source and its libraries."""
    folders = [Path(package.__path__[0]) for package in (tieline.model, tieline.schemas)]
    sources = {
        f"{folder.name}/{file.relative_to(folder).as_posix()}": file.read_text(encoding="utf-8")
        for folder in folders
        for file in sorted(folder.rglob("*.py"))
    }
    return digest((sources, [version(name) for name in SOLVER_PACKAGES], sys.version_info[:2]))


def digest(value: object) -> str:
    """Pickles of equal values can differ, so the value is taken apart instead."""
    total = hashlib.sha256()
    for part in _parts(value):
        total.update(len(part).to_bytes(8))
        total.update(part)
    return total.hexdigest()


def _parts(value: object) -> Iterator[bytes]:
    yield type(value).__qualname__.encode()
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        yield f"{value.dtype.str}{value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, PLAIN):
        yield repr(value).encode()
    else:
        members = _members(value)
        yield str(len(members)).encode()
        for member in members:
            yield from _parts(member)


def _members(value: object) -> list[Any]:
    if is_dataclass(value):
        return [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, set | frozenset):
        return sorted(map(digest, value))
    if isinstance(value, tuple | list | BaseModel):
        return list(value)
    raise TypeError(f"A job's argument cannot be a {type(value).__name__}: it has no digest.")
