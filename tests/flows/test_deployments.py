"""Each study can be scheduled, from prefect.yaml and by `serve`."""

from pathlib import Path

import pytest
import yaml
from prefect.flows import load_flow_from_entrypoint
from prefect.utilities.names import generate_slug
from prefect.utilities.schema_tools import validate

from tieline.cli import app
from tieline.flows.launch import flow_of
from tieline.flows.server.run_names import is_made_up
from tieline.schemas.errors import InputError
from tieline.schemas.study_options import STUDIES, SeekOptions

DEPLOYMENTS = yaml.safe_load((Path(__file__).parents[2] / "prefect.yaml").read_bytes())[
    "deployments"
]


def as_the_flow_gets_them(flow, parameters):
    """The server checks a deployment's parameters against the flow's form, and so does the flow."""
    stored = flow.serialize_parameters(parameters)
    validate(stored, flow.parameters.model_dump_for_openapi(), raise_on_error=True)
    return STUDIES[flow.name.partition(" ")[2] or "run"](**flow.validate_parameters(stored))


@pytest.mark.parametrize("deployment", DEPLOYMENTS, ids=lambda each: each["name"])
def test_a_deployments_parameters_fit_its_flow(deployment):
    flow = load_flow_from_entrypoint(deployment["entrypoint"])
    assert list(as_the_flow_gets_them(flow, deployment["parameters"]).problems()) == []


def test_serve_hands_a_studys_own_options_to_its_flow(monkeypatch):
    served = []
    monkeypatch.setattr("tieline.flows.serve.serve_study", lambda *given, **_: served.extend(given))
    words = "serve mine --cron @daily --study seek --scale a.b --between 1,2 --utilisation 95"
    app(words.split(), standalone_mode=False)
    options = as_the_flow_gets_them(flow_of(served[0]), served[0].parameters())
    assert options == SeekOptions("mine", scale=["a.b"], between=[1, 2], utilisation=95)


def test_a_name_that_prefect_made_up_is_no_label():
    assert all(is_made_up(generate_slug(2)) for _ in range(300))
    assert not any(map(is_made_up, ["more-wind", "big-tie", "Small-battery", "方案一", "otter"]))


def test_serve_refuses_another_studys_option():
    with pytest.raises(InputError, match=r"(?s)--draws: sweep has no such.*--vary: sweep needs"):
        app(
            ["serve", "--cron", "@daily", "--study", "sweep", "--draws", "2"], standalone_mode=False
        )
