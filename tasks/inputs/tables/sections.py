"""Reading which lines each section has."""

from functools import partial

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.schemas.assets import SECTION_LINES
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import abridged
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table, read_table
from tieline.tasks.inputs.tables.references import respelled, unknown_names

# A table's frame keeps each row's place in the file under `line`. Headers match in any case.
_LINE = "Line"
_SCHEMA = SECTION_LINES.rename_columns({"line": _LINE})


def read_section_lines(folder: CaseFolder, sections: Table, lines: Table) -> Table:
    """Read `section_lines`, and refuse unknown names, repeated rows and sections with no line."""
    table, findings = read_table(folder, _SCHEMA), folder.findings
    if table.failed or sections.failed or lines.failed:
        return table
    problems = []
    for column, known, noun in (("section", sections, _("sections")), (_LINE, lines, _("lines"))):
        table = respelled(table, column, known.names, findings)
        cause = partial(_("{name} is not in {file}; {hint}").format, file=known.file)
        problems += unknown_names(table, column, known.names, cause, noun)
    repeated = table.frame.drop_nulls().filter(~pl.struct("section", _LINE).is_first_distinct())
    text = _("{line} is already a line of {section}")
    problems += [
        table.problem(row, "line", text.format(line=line, section=section))
        for row, section, line in repeated.select("line", "section", _LINE).rows()
    ]
    if not problems:
        empty = sections.frame.filter(~pl.col("name").is_in(table.frame["section"].to_list()))
        text = _("{name} has no line; list its lines in {file}")
        problems = [
            sections.problem(row, "name", text.format(name=name, file=table.file))
            for row, name in empty.select("line", "name").rows()
        ]
    findings.refuse(*abridged(problems))
    return table


def section_weights(fleet: Fleet) -> Floats:
    """Return each line's weight in each section, shaped (section, line)."""
    sections, lines = fleet["sections"].names, fleet["lines"].names
    weights = np.zeros((len(sections), len(lines)))
    for section, line, weight in fleet.section_lines.frame.select(list(_SCHEMA.columns)).rows():
        weights[sections.index(section), lines.index(line)] = weight
    return weights
