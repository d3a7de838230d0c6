"""What the Prefect UI shows of a run."""

import re
from collections.abc import Iterable

from tieline.schemas.language import _, translated
from tieline.schemas.text import showable
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.alerts import alerts
from tieline.tasks.outputs.figures import Figures
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.studies.presentation import Presentation


def show_run(run: Published) -> None:
    tables = [_table(figures) for figures in summary.comparisons(run.tables, run.manifest)]
    findings = summary.findings(run.tables, run.manifest)
    first = [*summary.heading(run.manifest), *alerts(run.tables)]
    _show(run, "comparison", _("Comparison"), [*map(_text, first), *tables, *map(_text, findings)])
    _show(run, "months", _("Months"), [_table(summary.months(run))])
    newest = _("The newest run is in {place}").format(place=_text(run.out / "latest"))
    _show(run, "files", _("Files"), _files(run, newest))
    _show_notes(run)


def show_study(study: Published, shown: Presentation) -> None:
    name, tables = study.manifest["study"], map(_table, shown.tables)
    first = [*summary.heading(study.manifest), *shown.answer]
    _show(study, name, _("The answer"), [*map(_text, first), *tables, *map(_text, shown.remarks)])
    newest = _("The newest is in {text}").format(text=_text(study.out))
    _show(study, f"{name}-files", _("Files"), _files(study, newest))
    _show_notes(study)


def _show_notes(run: Published) -> None:
    if notes := run.manifest["notes"]:
        title = _("Notes on the input")
        _show(run, "notes", title, ["### " + title, _bullets(map(translated, notes))])


def _show(run: Published, subject: str, title: str, paragraphs: Iterable[str]) -> None:
    """Create a Markdown artifact. The UI shows artifacts with one key as versions of each other."""
    from prefect.artifacts import create_markdown_artifact

    words = re.findall("[a-z0-9]+", run.manifest["case"].lower())
    key = "-".join([*words[:8], subject])
    create_markdown_artifact("\n\n".join(paragraphs), key, description=title)


def _files(run: Published, newest: str) -> list[str]:
    files = run.manifest["files"]
    pages = [run.folder / name for name in files if name.endswith(".html")]
    return [
        "### " + _("Files"),
        *(
            _("Paste into a browser: [{text}]({address})").format(
                text=_text(page), address=page.as_uri()
            )
            for page in pages
        ),
        _("In {text}").format(text=_text(run.folder)),
        _bullets([*files, "manifest.json"]),
        newest,
    ]


def _table(figures: Figures) -> str:
    rule = [":--" if i < figures.labels else "--:" for i in range(len(figures.header))]
    rows = [map(_text, figures.header), rule, *(map(_text, row) for row in figures.rows)]
    return "\n".join([f"### {_text(figures.title)}", "", *(f"| {' | '.join(r)} |" for r in rows)])


def _bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {_text(line)}" for line in lines)


def _text(value: object) -> str:
    """Return a user's text on one line, escaped so that it is not read as Markdown or HTML."""
    marks = r"[\\`*\[\]<>|~&#!]|(?<![^\W_])_|_(?![^\W_])"  # an underscore within a word is safe
    return re.sub(marks, r"\\\g<0>", showable(" ".join(str(value).split())))
