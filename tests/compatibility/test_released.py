"""What a released Waveplan named or stored keeps working.

Each `format-N` folder has a store and a bundle as that release wrote them, with one small run of
every problem and a sweep, and in `expected.json` what they held. They are never regenerated.
"""

import json
import shutil
from pathlib import Path

import pytest

import waveplan
from optimizers.registry import get_problem
from tests.compatibility.public_names import public_names, released_names
from waveplan.runs.database import MIGRATIONS
from waveplan.runs.store import Store
from waveplan.views.sweep_charts import SweepCharts

FORMATS = sorted(Path(__file__).parent.glob("format-*"))
each_format = pytest.mark.parametrize("folder", FORMATS, ids=lambda folder: folder.name)


def assert_whole(result, expected):
    assert {key: result.summary()[key] for key in expected["summary"]} == expected["summary"]
    for tables, sizes in ((result.tables, "tables"), (result.inputs.tables, "inputs")):
        assert {name: list(frame.shape) for name, frame in tables.items()} == expected[sizes]
    if result.checked:
        plan = {t.name: result.tables[t.name] for t in get_problem(result.problem).plan_tables}
        verdict = waveplan.check(result.problem, result.inputs, plan, **result.settings)
        assert (verdict.violations, verdict.objective) == ([], pytest.approx(result.objective))
        assert result.figure().data


def test_no_released_name_has_gone():
    today, released = public_names(), released_names()
    assert "waveplan.solve()" in released
    gone = {owner: set(names) - set(today.get(owner, ())) for owner, names in released.items()}
    assert {owner: names for owner, names in gone.items() if names} == {}


def test_the_current_format_has_a_committed_store():
    assert f"format-{len(MIGRATIONS)}" in [folder.name for folder in FORMATS]


@each_format
def test_a_released_store_opens_whole(folder, waveplan_home):
    waveplan_home.mkdir()
    shutil.copy(folder / "runs.sqlite", waveplan_home)
    expected = json.loads((folder / "expected.json").read_text())["runs"]
    assert {run.id for batch in Store().search() for run in batch.runs} == set(expected)
    for run_id, held in expected.items():
        assert_whole(waveplan.open_run(run_id), held)


@each_format
def test_a_released_bundle_imports_whole(folder):
    expected = json.loads((folder / "expected.json").read_text())
    imported = waveplan.import_bundle(folder / "sweep.waveplan")
    for new_id, old_id in zip(imported, expected["bundle"], strict=True):
        assert_whole(waveplan.open_run(new_id), expected["runs"][old_id])
    assert SweepCharts(Store().search()[0]).lines("hotels").data
