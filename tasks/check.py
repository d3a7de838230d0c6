"""Reading all that any command would read of a case, for `tieline check`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tieline.schemas.errors import WARNING, InputError
from tieline.schemas.language import _
from tieline.schemas.settings import YEAR
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.inputs import Inputs, memory, read_case
from tieline.tasks.inputs.changes import as_changes
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import MEASURES, PLAN, WEATHER, CaseFolder
from tieline.tasks.inputs.group.provinces import weathers_of
from tieline.tasks.inputs.plan import planned_years
from tieline.tasks.inputs.sources.drafts import with_offers
from tieline.tasks.inputs.weather import Weather


def read_everything(folder: Path, overrides: Mapping[str, str]) -> Inputs:
    """Return the case, with the notes and the hashes of its measures, weathers and plan too.

    Raise an `InputError` with the problems of all of those, once the case itself is valid.
    """
    inputs = read_case(folder, overrides)
    notes, hashes = list(inputs.notes), dict(inputs.hashes)
    weathers, years = list[str](), list[int]()
    errors: list[tuple[str, InputError]] = []

    @contextmanager
    def collecting() -> Iterator[None]:
        try:
            yield
        except InputError as error:
            errors.append(("", error))

    with collecting():
        files = CaseFolder(folder, inputs.settings, Findings())
        if files.declared(MEASURES) or files.find(MEASURES):
            # The studies are slow to import.
            from tieline.tasks.studies import measures, variant

            measures.plan(MeasuresOptions(), reader := variant.CaseReader(folder, overrides))
            hashes |= reader.hashes
            notes += [note for note in reader.notes if not note.startswith("--set")]
    with collecting():
        weathers = weathers_of(folder, inputs.settings.provinces or ())
    for name in weathers:
        with collecting():
            read = read_case(folder, overrides, Weather(name, inputs.filed_horizon))
            hashes |= read.hashes
            notes += [_of_weather(note, name) for note in read.notes if note not in inputs.notes]
    with collecting():
        years = [] if inputs.settings.horizon.year else planned_years(folder, as_changes(overrides))
    for year in years:
        with collecting():
            read = read_case(folder, {**overrides, YEAR: str(year)})
            hashes |= read.hashes
            notes += [note for note in read.notes if note.startswith(WARNING + PLAN)]
    if errors:
        problems = dict.fromkeys(problem for _, error in errors for problem in error.problems)
        raise with_offers(problems, errors)
    if lack := memory.lack_to_run(inputs.case, bool(inputs.group)):
        notes.append(WARNING + inputs.settings.name + _(": ") + lack)
    return replace(inputs, notes=tuple(dict.fromkeys(notes)), hashes=hashes)


def _of_weather(note: str, name: str) -> str:
    """Return the note so that it says which weather it is about."""
    folder = f"{WEATHER}/{name}"
    return note if folder in note else note + _(" (with {folder})").format(folder=folder)
