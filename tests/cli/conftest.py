import pytest

from tieline.cli import app
from tieline.schemas.errors import TielineError


@pytest.fixture
def tieline(capsys, tmp_path, monkeypatch):
    """The command, in this process: gives its status, its output and its errors."""
    monkeypatch.chdir(tmp_path)

    def command(*words):
        with pytest.raises((SystemExit, TielineError)) as end:
            app([str(word) for word in words])
        out, err = capsys.readouterr()
        if isinstance(end.value, TielineError):
            return end.value.exit_status, out, err + str(end.value)
        return end.value.code, out, err

    return command
