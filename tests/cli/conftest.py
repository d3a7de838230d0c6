import pytest

from tieline.cli import app
from tieline.schemas.errors import TielineError
from tieline.schemas.study_options import STUDIES


@pytest.fixture
def tieline(capsys, tmp_path, monkeypatch):
    """The command, in this process and unrecorded: gives its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        if words and words[0] in STUDIES:
            words = words[0], "--no-record", *words[1:]
        with pytest.raises((SystemExit, TielineError)) as end:
            app([str(word) for word in words])
        out, err = capsys.readouterr()
        if isinstance(end.value, TielineError):
            return end.value.exit_status, out, err + str(end.value)
        return end.value.code, out, err

    return command
