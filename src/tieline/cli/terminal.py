"""What is printed when a run or a study has been published."""

from collections.abc import Sequence
from pathlib import Path

from tieline.cli.tables import print_table
from tieline.schemas.language import _, language_of
from tieline.schemas.text import showable
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.alerts import alerts
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.studies import present


def print_run(run: Published) -> None:
    with language_of(run.manifest):
        for text in [*summary.heading(run.manifest), *alerts(run.tables)]:
            print(f"\n{showable(text)}")
        for figures in summary.comparisons(run.tables, run.manifest):
            print_table(figures)
        _print_ending(run, summary.findings(run.tables, run.manifest), run.out / "latest")


def print_study(study: Published) -> None:
    with language_of(study.manifest):
        shown = present(study.tables, study.manifest)
        print("", *map(showable, [*summary.heading(study.manifest), *shown.answer]), sep="\n")
        for figures in shown.tables:
            print_table(figures)
        _print_ending(study, shown.remarks, study.out)


def _print_ending(run: Published, findings: Sequence[str], results: Path) -> None:
    print()
    for line in [*findings, *summary.notes(run)]:
        print(showable(line))
    print(_("Results: {path}").format(path=_short(results)))
    for ending, line in {".html": _("Report:  {path}"), ".xlsx": _("Excel:   {path}")}.items():
        for name in (name for name in run.manifest["files"] if name.endswith(ending)):
            print(line.format(path=_short(results / name)))


def _short(path: Path) -> str:
    return showable(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))
