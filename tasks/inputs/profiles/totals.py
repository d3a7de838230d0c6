"""Rows of totals in a profile, which are no steps whatever they are called."""

from dataclasses import replace

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.schemas.language import _
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.margins import is_number
from tieline.tasks.inputs.files.numbers import read_numbers
from tieline.tasks.inputs.files.units import Unit
from tieline.tasks.inputs.findings import listed, quoted

_ROUNDING = 1e-3  # of a total, which may have been summed before the numbers were rounded


def without_total_rows(sheet: Sheet) -> Sheet:
    """Return the sheet without the rows that are labelled as totals, or that sum the others.

    A sum is looked for in the first and the last row. A row whose time is written like the
    others' is a step all the same, unless `start` sets the times aside.
    """
    source, labels = sheet.source, _labels(sheet)
    has_digits = labels.str.contains(r"\d")
    is_labelled = len(sheet.columns) > 1 and has_digits.sum() * 2 > len(labels)
    worded = labels.filter(~has_digits & (labels != "")).unique() if is_labelled else labels[:0]
    is_kept = ~labels.is_in(list(filter(_names_a_total, worded))).to_numpy()
    is_step = ~labels.is_in(worded.to_list()).to_numpy()
    # Worded rows, such as a mean in another language, may follow the sum.
    first, last = np.flatnonzero(is_step)[[0, -1]].tolist()
    for row in dict.fromkeys([*range(last, len(labels)), *range(first + 1)]):
        if is_kept[row] and (source.declared.start or _is_unlike_the_others(labels, row)):
            others = is_step & is_kept & (np.arange(len(labels)) != row)
            is_kept[row] = not _is_total(sheet, row, np.flatnonzero(others), not is_step[row])
    if source.declared.start and len(odd := np.flatnonzero(is_kept & ~is_step)):
        line, label = sheet.lines[odd[0]], quoted(labels[int(odd[0])])
        source.warn(
            _("line {line} is counted as a step, although it is labelled {label}").format(
                line=line, label=label
            )
        )
    if is_kept.all():
        return sheet
    source.note(
        _("skipped, as totals of the other rows: line {line}").format(
            line=listed(sheet.lines[~is_kept])
        )
    )
    columns = [replace(each, cells=each.cells.filter(is_kept)) for each in sheet.columns]
    return replace(sheet, columns=columns, lines=sheet.lines[is_kept])


def _labels(sheet: Sheet) -> pl.Series:
    """Return the first column. In a table by year and month, a total is named in the second."""
    labels = sheet.columns[0].cells
    for month in (each for each in sheet.columns[1:2] if each.header in words.MONTH):
        named = list(filter(_names_a_total, month.cells.drop_nulls().unique()))
        years = labels.forward_fill().zip_with(month.cells.is_not_null(), labels)
        labels = month.cells.zip_with(month.cells.is_in(named).fill_null(False), years)
    return labels.fill_null("")


def _names_a_total(text: str) -> bool:
    return text in words.TOTAL or text in words.SUMMARY


def _is_unlike_the_others(labels: pl.Series, row: int) -> bool:
    """Whether a label differs in more than its digits from those of the rows near it."""
    near = labels[max(row - 100, 0) : row + 100].str.replace_all(r"\d+", "0")
    return bool((near == near[min(row, 100)]).sum() == 1)


def _is_total(sheet: Sheet, row: int, others: Ints, is_worded: bool) -> bool:
    """Whether a row has the sums of the `others`, or their energies, in half of its columns.

    If the row `is_worded`, one column is enough, and it may have the mean instead.
    """
    hours = (sheet.source.declared.step_minutes or 60) / 60
    fitting = unfitting = summed = 0
    for column in sheet.columns:
        if not is_number(column.cells[row]) or not len(others):
            continue
        numbers = _numbers(column.cells)
        total, parts = numbers[row], numbers[others]
        is_sum = np.isclose([parts.sum(), parts.sum() * hours], total, _ROUNDING).any()
        is_mean = is_worded and np.ptp(parts) and np.isclose(parts.mean(), total, _ROUNDING)
        if is_mean or (is_sum and abs(total) > np.abs(parts).max()):
            fitting, summed = fitting + 1, summed + int(np.count_nonzero(parts))
        elif total and column is not sheet.columns[0] and not words.names_time(column.header):
            unfitting += 1
    return bool(summed > 2 and (is_worded or fitting >= unfitting))


def _numbers(cells: pl.Series) -> Floats:
    """Return a column's numbers, with 0 for any other cell. The decimal mark is not yet known."""
    numbers = read_numbers(cells, ".", Unit("", ""))
    if numbers.null_count() > cells.null_count():
        numbers = min(numbers, read_numbers(cells, ",", Unit("", "")), key=pl.Series.null_count)
    return numbers.fill_null(0).to_numpy()
