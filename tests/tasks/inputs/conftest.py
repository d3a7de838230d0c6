import pytest

from tests.prose import english_in
from tieline.schemas.errors import InputError
from tieline.schemas.language import translated
from tieline.tasks.inputs.findings import Findings


@pytest.fixture(autouse=True)
def every_message_can_be_told_in_chinese(monkeypatch):
    """These tests meet nearly every refusal and note. One f-string would lose its translation."""
    said, keep, start = [], Findings.keep, InputError.__init__

    def keeping(findings, note):
        said.append(note)
        keep(findings, note)

    def starting(error, *arguments, **keywords):
        start(error, *arguments, **keywords)
        said.append(error.message)

    monkeypatch.setattr(Findings, "keep", keeping)
    monkeypatch.setattr(InputError, "__init__", starting)
    yield
    chinese = {line for text in set(said) for line in translated(text, "zh").splitlines()}
    assert [line for line in chinese if english_in(line)] == []
