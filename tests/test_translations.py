"""No text for users is left out of the translations."""

import ast
import re
from fnmatch import fnmatch
from pathlib import Path

from tests.prose import unmarked

ROOT = Path(__file__).parents[1]
FOLDERS = ("flows", "model", "schemas", "tasks", "src/tieline/cli")

# Texts that look like prose, and stay English: a pattern of files, and one of their texts.
EXEMPT = {
    "*": r"^'(per MWh|the field's)'$|^\"the field's\"$",  # the names of units in a schema
    "schemas/results/*.py": "",  # These describe the result tables, for the reference.
    "schemas/studies.py": "",
    "schemas/plan.py": "",
    "schemas/calibration.py": "",
    "schemas/errors.py": "bad_alloc",  # These are what libraries say.
    "schemas/library_messages.py": "should",
    "flows/server/logs.py": "Finished in state",
    "flows/parameters.py": r"tieline \{",  # Prefect knows flows and deployments by these.
    "flows/server/deployments.py": "Served on",
    "flows/server/app.py": "its own pages",  # It answers a program.
    "model/methods/annual/like_units.py": "like it",  # a name within the solver
    "tasks/inputs/timestamps/dates.py": "january",  # These are looked for in files.
    "tasks/inputs/timestamps/reading.py": r"slot \(",
    "tasks/inputs/files/words.py": "",
    "tasks/studies/shares.py": "^f'add ",  # a value of --set
    "tasks/inputs/tables/headers.py": "^'(capacity|generate) ",
    "tasks/outputs/studies/measures.py": "^'(lower|less|higher|more) ",  # names in a result table
}


def is_exempt(file, text):
    return any(fnmatch(file, files) and re.search(texts, text) for files, texts in EXEMPT.items())


def test_all_prose_in_the_source_is_marked_for_translation():
    files = [file.relative_to(ROOT) for name in FOLDERS for file in (ROOT / name).rglob("*.py")]
    found = [
        f"{file}:{text.lineno}: {ast.unparse(text)}"
        for file in files
        for text in unmarked(ast.parse((ROOT / file).read_bytes()), file.parts[0] == "schemas")
        if not is_exempt(file.as_posix(), ast.unparse(text))
    ]
    assert found == []


def test_the_search_finds_prose_and_passes_over_the_rest():
    source = '''
"""A docstring is for a programmer."""
fail("it is blank", f"{count} rows", f"{cause}; {advice}", _("Saved {it}.").format(it="a lot"))
read("profiles/load.csv", f"--set {key}", f"{power} MW", N_("a constant"))
raise TypeError("for a programmer")
'''
    found = {ast.unparse(each) for each in unmarked(ast.parse(source))}
    assert found == {"'it is blank'", "f'{count} rows'", "f'{cause}; {advice}'", "'a lot'"}
