"""The first stage: read the case."""

import logging

from tieline.schemas.errors import WARNING
from tieline.schemas.language import N_
from tieline.schemas.options import Options
from tieline.tasks.inputs import Inputs
from tieline.tasks.preflight import Ready, get_ready
from tieline.tasks.stage import log, stage
from tieline.tasks.studies.variant import CaseReader, Variant


@stage(N_("ingest and validate"))
def ingest(options: Options) -> Ready:
    """Read the case, and check it against its schemas."""
    ready = get_ready(options)
    for note in ready.inputs.notes:
        log(logging.WARNING if note.startswith(WARNING) else logging.INFO, note)
    if warning := ready.executor.cache.warning:
        log(logging.WARNING, warning)
    return ready


@stage(N_("{title} · read"))
def read_variant(title: str, reader: CaseReader, variant: Variant) -> Inputs:
    """Read the case with a variant's changes."""
    return reader.read(variant)
