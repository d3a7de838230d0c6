"""Each declaration in the guide reads its publisher's layout. Without one, nothing is misread."""

import tomllib

import pytest

from tests import pages, publishers
from tests.forms import declare, noted, paste_offer, text
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

GUIDE = "guides/your-data.md"
DECLARATIONS = {
    tomllib.loads(block)["source"][0]["file"].removeprefix("raw/"): block
    for block in pages.blocks(GUIDE, "toml")
}
SERIES = {"north": publishers.load, "wind": publishers.wind, "pv": publishers.pv}


def save(folder, files):
    for file, content in files.items():
        if isinstance(content, dict):
            save(folder / file, content)
        else:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def plain_case(folder, study, without=()):
    """A case with a plain file for each series but those that a publisher's file gives."""
    files = {
        f"profiles/{'load' if name == 'north' else 'availability'}/{name}.csv": text(
            "time,value", *([time.isoformat(), value(time)] for time in study.steps())
        )
        for name, value in SERIES.items()
        if name not in without
    }
    files["renewables.csv"] = "name,region,kind,capacity_mw\nwind,north,wind,1000\npv,north,pv,1000"
    files["case.toml"] = f'format = 1\nname = "a"\ntimezone = "{study.zone}"\n'
    files["case.toml"] += "commitment.instructions_per_month = 4"
    return save(folder, files)


def names_in(file):
    return [
        name for each in tomllib.loads(DECLARATIONS[file])["source"] for name in each["columns"]
    ]


def assert_right(inputs, study):
    steps = study.steps(round(inputs.case.horizon.step_hours * 60))
    assert inputs.case.horizon.utc[0].item() == publishers.later(
        steps[0], 0, publishers.UTC
    ).replace(tzinfo=None)
    read = inputs.series["load"] | inputs.series["availability"]
    for name, value in SERIES.items():
        assert read[name].tolist() == pytest.approx([value(time) for time in steps]), name


@pytest.mark.parametrize("file", publishers.FILES)
def test_the_declaration_in_the_guide_reads_it(tmp_path, file):
    make, study = publishers.FILES[file]
    save(plain_case(tmp_path, study, names_in(file)), {f"raw/{file}": make(study)})
    inputs = read_case(declare(tmp_path, DECLARATIONS[file]))
    assert_right(inputs, study)
    assert not noted(inputs, "warning: raw")
    assert any(each.startswith(f"raw/{file}") for each in inputs.hashes)


# What the user must still say, as the file does not, once the offered declaration is pasted.
UNSAID = {
    "披露.xlsx": "if it is not in MW",
    "pvgis.csv": "another zone",
    "pvwatts.csv": "daylight saving",
}


@pytest.mark.parametrize("file", sorted(publishers.FILES.keys() - {"nyiso"}))
def test_the_declaration_that_is_offered_reads_it_or_a_warning_follows(tmp_path, file):
    (make, study), (name, *_) = publishers.FILES[file], names_in(file)
    usual = "load" if name == "north" else f"availability/{name}"
    save(plain_case(tmp_path, study, [name]), {f"profiles/{usual}.csv": make(study)})
    try:
        inputs = read_case(tmp_path)
    except InputError:
        inputs = paste_offer(tmp_path)
    if file in UNSAID:
        assert noted(inputs, "warning", UNSAID[file])
    else:
        assert_right(inputs, study)


def test_a_list_of_units(tmp_path):
    (shown,) = (block for block in pages.blocks(GUIDE, "text") if block.startswith("GEN UID"))
    save(
        plain_case(tmp_path, publishers.CHINA), {"raw/units.csv": shown + "G2,north,Gas,90,20,1,8"}
    )
    thermal = read_case(declare(tmp_path, DECLARATIONS["units.csv"])).case.thermal
    assert thermal.names == ("G1", "G2")
    assert thermal.unit_min_mw[:, 0].tolist() == [280, 20]
    assert thermal.ramp_up_mw_per_h.tolist() == [180, 480]


def test_every_declaration_in_the_guide_is_tried():
    assert DECLARATIONS.keys() == publishers.FILES.keys() | {"units.csv"}
