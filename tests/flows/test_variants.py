"""The three studies from end to end, and the runner that they share."""

import json
import weakref

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

import tieline
from tests.studies import recorded
from tests.variants import FOUR_HOURS, four_hours
from tieline.flows import variants
from tieline.schemas.errors import AuditError

pytestmark = pytest.mark.slow


def manifest(out):
    [file] = out.glob("sweeps/*/manifest.json")
    return json.loads(file.read_bytes())


def test_seek(tmp_path, api_url):
    options = {"scale": ["wind.capacity_mw"], "between": (0.5, 4), "curtailment": 20}
    tables = tieline.seek(FOUR_HOURS, tmp_path, workers=1, **options)
    seek = pl.read_parquet(tmp_path / "seek.parquet")
    assert seek["status"].to_list() == ["found", "found"]
    assert seek["factor"].to_list() == approx([1.2, 1.6])
    assert seek["change_mw"].to_list() == approx([80, 240])
    assert seek["marginal_curtailment_pct"].to_list() == approx([70, 70])
    assert len(tables["seek_trials"]) == 6
    headline = "can connect 80 MW more, or 240 MW with spot"
    assert headline in (tmp_path / "seek.html").read_text("utf-8")
    assert not (tmp_path / "latest").exists()
    artifacts = recorded(api_url, "artifacts", manifest(tmp_path)["flow_run_id"])
    assert any(headline in artifact["data"] for artifact in artifacts)


def test_ensemble(tmp_path):
    tables = tieline.ensemble(FOUR_HOURS, tmp_path, workers=1, record=False, utilisation=95)
    baseline = tables["ensemble"].filter(scenario="baseline")
    assert baseline["curtailed_mwh"].to_list() == approx([0, 100, 400])
    assert baseline.select("weather", "draw").rows() == [("calm", 0), ("usual", 0), ("windy", 0)]
    chances = tables["ensemble_summary"].filter(metric="meets_target")["mean"]
    assert chances.to_list() == approx([1 / 3, 1])
    page = (tmp_path / "ensemble.html").read_text("utf-8")
    assert "The median utilisation is 90.0%" in page
    assert "This rests on 4 hours: 2024-04-10." in page
    assert "weather/calm/availability.csv" in manifest(tmp_path)["inputs"]


def test_measures(tmp_path):
    table = tieline.measures(FOUR_HOURS, tmp_path, workers=1, record=False)["measures"]
    baseline = table.filter(scenario="baseline")
    assert baseline["saved_mwh"].to_list() == approx([40, 0, 40])
    assert baseline["cost_per_mwh_saved"].to_list() == [approx(0.5), None, None]


def test_the_standard_measures(tmp_path):
    """The battery has 40 MW. The tie is full in the last hour, with spot."""
    case = four_hours(tmp_path, {"measures.csv": None})
    table = tieline.measures(case, tmp_path / "out", workers=1, record=False)["measures"]
    assert dict(table.filter(scenario="baseline").select("measure", "saved_mwh").rows()) == approx(
        {"lower minimum": 40, "higher credit": 0, "more instructions": 0}
        | {"battery: home": 40, "more room: dc": 0}
    )


def test_a_few_variants_overlap_and_none_is_kept(tmp_path, monkeypatch):
    read_variant, alive, counts = variants.read_variant, weakref.WeakValueDictionary(), []

    def reading(title, *arguments):
        alive[title] = inputs = read_variant(title, *arguments)
        counts.append(len(alive))
        return inputs

    monkeypatch.setattr(variants, "read_variant", reading)
    tieline.sweep(FOUR_HOURS, tmp_path, workers=1, record=False, vary={"dc.capacity_mw": range(12)})
    assert len(counts) == 12
    assert 3 <= max(counts) <= 6


def test_a_failed_audit_ends_the_study_with_nothing_published(tmp_path, monkeypatch):
    def audit(title, *arguments):
        raise AuditError(f"{title} is wrong")

    monkeypatch.setattr("tieline.flows.study.audit", audit)
    with pytest.raises(AuditError, match="is wrong"):
        tieline.ensemble(FOUR_HOURS, tmp_path / "out", workers=1, record=False, draws=5)
    assert not (tmp_path / "out").exists()
