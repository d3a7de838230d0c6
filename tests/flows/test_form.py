"""One `serve`: its Custom run form in a browser, and a second `serve` beside it."""

import json
import re
import sys

import pytest

from tests.flows.test_schedules import BRISK, outcome, read
from tests.processes import (
    PATIENCE_S,
    TIELINE,
    environment,
    press_ctrl_c,
    read_until,
    started,
    wait_for,
)
from tests.studies import flow_runs, rates, recorded, table, write_case
from tests.tasks.outputs.report.conftest import browser  # noqa: F401
from tieline.flows.server.run_names import is_made_up

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

COMMAND = (*TIELINE, "serve", "--cron", "0 6 29 2 *", "--port", 0, "--workers", 1)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The folder in which `serve` runs, its address, and its line on the next runs."""
    folder = tmp_path_factory.mktemp("served")
    env = environment(PREFECT_HOME=folder / "home", TIELINE_CACHE_DIR=folder / "cache", **BRISK)
    (folder / "runner_storage").touch()  # in Prefect's way, as another user's folder would be
    env["TMPDIR"] = str(folder)
    command = (*COMMAND, write_case(folder / "one", "twin"), "--language", "zh")
    with started(*command, cwd=folder, env=env) as serve:
        next_runs = read_until(serve, "接下来的运行时间")
        yield folder, read_until(serve, "Prefect 界面：").strip().partition("：")[2], next_runs


def deployment(address, name):
    return read(f"{address}/api/deployments/name/tieline/{name}")


def test_a_what_if_is_typed_in_the_form_and_keeps_its_name(browser, served):  # noqa: F811
    """A tie of 150 MW and 25 MW less minimum output leave 25 of the 200 MW surplus: 5%."""
    folder, address, _ = served
    url, page = f"{address}/api", browser.new_page()
    page.set_default_timeout(120_000)
    page.goto(f"{address}/v2/deployments/deployment/{deployment(address, 'twin')['id']}/run")
    name = page.get_by_role("textbox", name="Run Name")
    assert is_made_up(name.input_value())
    name.fill("方案一")
    field = page.locator("div:has([role=tablist])", has_text="overrides").last
    field.get_by_role("tab", name="str").click()
    assert "每行填写一个“键=值”" in page.inner_text("form")
    field.get_by_role("textbox").fill("dc.capacity_mw = 150\ncoal.unit_min_mw=287.5；")
    with page.expect_response("**/create_flow_run") as submitted:
        page.get_by_role("button", name="Submit").click()
    assert submitted.value.ok, submitted.value.text()
    page.close()
    state = outcome(url)
    assert state["type"] == "COMPLETED", state["message"]
    [run] = flow_runs(url, state={"type": {"any_": ["COMPLETED"]}})
    wanted = {"读取并校验算例", "twin · 现货 · 2020-01"}
    wait_for(lambda: wanted <= {each["name"] for each in recorded(url, "task_runs", run["id"])})
    artifacts = json.dumps(recorded(url, "artifacts", run["id"]), ensure_ascii=False)
    assert (folder / "home/tieline-ui/v2").is_dir(), "the installation may be read-only"
    out = folder / "results/twin"
    assert run["name"] == run["parameters"]["label"] == table(out, "run")["label"][0] == "方案一"
    assert rates(table(out, "annual")) == {"baseline": 35, "spot": 5}
    assert "dc.capacity_mw = 150；coal.unit_min_mw = 287.5" in artifacts


@pytest.mark.slow
def test_two_cases_with_one_name_are_served_apart(served, tmp_path):
    folder, address, next_runs = served
    assert re.fullmatch(r"接下来的运行时间：(\d+-02-29 06:00\W*){3}", next_runs)
    elsewhere = environment(PREFECT_HOME=tmp_path / "home", PREFECT_API_URL=f"{address}/api")
    with started(*COMMAND, write_case(folder / "two", "twin"), cwd=folder, env=elsewhere) as two:
        assert '"twin-2", since "twin" is in use' in read_until(two, "Deployment")
        assert "both publish to the same folder" in two.stdout.readline()
        wait_for(lambda: deployment(address, "twin-2")["last_polled"])
        press_ctrl_c(two)
        two.communicate(timeout=PATIENCE_S)
    found = [deployment(address, name) for name in ("twin", "twin-2")]
    assert [each["parameters"]["case"] for each in found] == [
        str(folder / name) for name in ("one", "two")
    ]
    assert [each["paused"] for each in found] == [False, True]
