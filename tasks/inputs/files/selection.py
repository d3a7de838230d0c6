"""The columns and rows that a declaration picks out of a file."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.schemas.sources import Cell
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.units import split_unit
from tieline.tasks.inputs.findings import Source, figure, listed, quoted


@dataclass(frozen=True, eq=False)
class Column:
    header: str
    cells: pl.Series  # text; null where blank
    number: int = 0  # its place in the file, from 1
    reference: str | int = ""  # what a declaration would call it
    spellings: tuple[str, ...] = ()  # its cell in each row of the header
    name: str | None = None  # what a declaration says that it is

    @property
    def first(self) -> str:
        """The first cell that is not blank, or "" if all are."""
        return str(self.cells.first(ignore_nulls=True) or "")


def find_column(reference: str | int, columns: Sequence[Column], source: Source) -> Column | None:
    """Return the column with that number or header. Case, spacing and the unit may differ."""
    if isinstance(reference, int):
        return next((each for each in columns if each.number == reference), None)
    folded = names.fold(reference)
    found = (
        [each for each in columns if each.header == reference]
        or [each for each in columns if folded in map(names.fold, (each.header, *each.spellings))]
        or [each for each in columns if folded == names.fold(split_unit(each.header)[0])]
    )
    if len(found) > 1:
        numbers = listed(each.number for each in found)
        cause = _(
            "the columns {numbers} all have the header {reference}; in {title}, give the number of"
            " one"
        ).format(numbers=numbers, reference=quoted(reference), title=source.title)
        raise source.error(cause)
    return found[0] if found else None


def column_of(reference: str | int, columns: Sequence[Column], source: Source) -> Column:
    """Return the column that a declaration refers to, or refuse the file."""
    if column := find_column(reference, columns, source):
        return column
    if isinstance(reference, int):
        last = max((each.number for each in columns), default=0)
        cause = _("{title} names column {reference}; the last one is {last}")
        raise source.error(cause.format(title=source.title, reference=reference, last=last))
    raise absent(reference, [each.header for each in columns], _("column"), source)


def absent(wanted: object, present: Sequence[str], noun: str, source: Source) -> InputError:
    """Return the error for something that a declaration names and the file does not have."""
    guess = names.nearest(str(wanted), present)
    others = listed(map(quoted, filter(None, present)), 100)
    has = _("it has {others}").format(others=others) if others else _("it has no such names")
    text = _("{title} names the {noun} {wanted}, which is not in the file; {has}")
    cause = text.format(title=source.title, noun=noun, wanted=quoted(wanted), has=has)
    text = _("{cause}. Did you mean {guess}?")
    return source.error(text.format(cause=cause, guess=quoted(guess)) if guess else cause)


def as_text(value: Cell) -> str:
    """Return a value of `case.toml` as a cell would hold it."""
    return str(value) if isinstance(value, str | int) else figure(value)


def chosen_rows(columns: Sequence[Column], source: Source) -> pl.Series:
    """Return a flag for each row: whether it meets every condition of `where`."""
    chosen = pl.repeat(True, len(columns[0].cells), eager=True)
    for header, wanted in (source.declared.where or {}).items():
        is_number = header.isdecimal() and not find_column(header, columns, source)
        cells = column_of(int(header) if is_number else header, columns, source).cells.fill_null("")
        written = cells.unique(maintain_order=True).to_list()
        values = [as_text(each) for each in (wanted if isinstance(wanted, list) else [wanted])]
        keys = {text: _comparable(text) for text in written}
        missing = [each for each in values if _comparable(each) not in keys.values()]
        if len(missing) == len(values):
            raise absent(listed(values), written, _("{header} value").format(header=header), source)
        if missing:
            source.warn(
                _("no row has {names} under {header}").format(
                    names=listed(map(quoted, missing)), header=quoted(header)
                )
            )
        accepted = set(map(_comparable, values))
        near = [
            text
            for text, key in keys.items()
            if key not in accepted and _comparable(text.strip(".,;:*。，")) in accepted
        ]
        if near:
            source.warn(
                _("left out the rows with {names} under {header}").format(
                    names=listed(map(quoted, near)), header=quoted(header)
                )
            )
        chosen &= cells.is_in([text for text, key in keys.items() if key in accepted])
    if not chosen.any():
        cause = _("no row meets all the conditions of `where` in {title}")
        raise source.error(cause.format(title=source.title))
    source.note(
        _("{title} takes {chosen:,} of its {count:,} rows").format(
            title=source.title, chosen=chosen.sum(), count=len(chosen)
        )
    )
    return chosen


def _comparable(text: str) -> str | float:
    try:
        return float(text) if any(map(str.isdigit, text)) else names.fold(text)
    except ValueError:
        return names.fold(text)
