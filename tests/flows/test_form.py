"""Prefect's Custom run form, in a browser."""

import json
import sys

import pytest

from tests.flows.test_schedules import BRISK, outcome, read
from tests.processes import TIELINE, environment, read_until, started, wait_for
from tests.studies import flow_runs, rates, recorded, table, write_case
from tests.tasks.outputs.report.conftest import browser  # noqa: F401
from tieline.flows.server.run_names import is_made_up

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def test_a_what_if_is_typed_in_the_form_and_keeps_its_name(browser, tmp_path):  # noqa: F811
    """A tie of 150 MW and 25 MW less minimum output leave 25 of the 200 MW surplus: 5%."""
    command = (*TIELINE, "serve", write_case(tmp_path / "mine"), "--cron", "0 6 29 2 *")
    command += ("--language", "zh")
    env = environment(PREFECT_HOME=tmp_path / "home", **BRISK)
    with started(*command, "--port", 0, "--workers", 1, cwd=tmp_path, env=env) as serve:
        address = read_until(serve, "Prefect 界面：").strip().partition("：")[2]
        url, page = f"{address}/api", browser.new_page()
        deployment = wait_for(lambda: read(f"{url}/deployments/name/tieline/three months"))
        page.set_default_timeout(120_000)
        page.goto(f"{address}/v2/deployments/deployment/{deployment['id']}/run")
        name = page.get_by_role("textbox", name="Run Name")
        assert is_made_up(name.input_value())
        name.fill("方案一")
        field = page.locator("div:has([role=tablist])", has_text="overrides").last
        assert "每行填写一个“键=值”" in page.inner_text("form")
        field.get_by_role("tab", name="str").click()
        field.get_by_role("textbox").fill("dc.capacity_mw = 150\ncoal.unit_min_mw=287.5；")
        page.get_by_role("button", name="Submit").click()
        state = outcome(url)
        assert state["type"] == "COMPLETED", state["message"]
        [run] = flow_runs(url, state={"type": {"any_": ["COMPLETED"]}})
        artifacts = json.dumps(recorded(url, "artifacts", run["id"]), ensure_ascii=False)
        wanted = {"读取并校验算例", "three months · 现货 · 2020-01"}
        wait_for(lambda: wanted <= {each["name"] for each in recorded(url, "task_runs", run["id"])})
        page.close()
    out = tmp_path / "results/three months"
    assert run["name"] == run["parameters"]["label"] == table(out, "run")["label"][0] == "方案一"
    assert rates(table(out, "annual")) == {"baseline": 35, "spot": 5}
    assert "dc.capacity_mw = 150；coal.unit_min_mw = 287.5" in artifacts
