import numpy as np
import pandas as pd
import pytest
import shapely

import dlmcore
from dlmcore.examples import manchester
from dlmcore.examples.catalogue import EXAMPLES, FOLDER
from tests.support.extracts import propose
from tests.support.real_data import SHARED_DATA, needs_real_data, severity_panel

RAW = SHARED_DATA / "raw" / "manchester"


def test_the_first_example_is_real_and_has_its_published_totals():
    panel = next(iter(EXAMPLES.values())).load()
    totals = [panel.with_measure(key).values.sum() for key in ("collisions", "ksi", "deaths", "casualties")]
    assert totals == [15_645, 4_165, 342, 20_435]
    assert not panel.simulated and "Open Government Licence" in panel.credit
    assert "a change in how severity is recorded" in panel.notes[0]


def test_the_wards_group_into_the_boroughs():
    wards, boroughs = EXAMPLES["wards"].load().zones, EXAMPLES["boroughs"].load().zones
    assert {group.name for group in dlmcore.groups_by(wards, "borough")} == set(boroughs.names)
    assert shapely.is_valid([*wards.outlines, *boroughs.outlines]).all()


@needs_real_data
@pytest.mark.parametrize(("level", "name"), [("boroughs", "manchester"), ("wards", "manchester-wards")])
def test_the_files_are_what_the_raw_ones_give(level, name, tmp_path):
    shipped = EXAMPLES[level].load()
    for key in ("collisions", "ksi", "deaths"):
        right = severity_panel(name, key).to_frame()
        pd.testing.assert_frame_equal(shipped.with_measure(key).to_frame()[right.columns], right)
    manchester.write(level, RAW, tmp_path)
    made = manchester.load(level, tmp_path)
    for key in manchester.KEYS:
        np.testing.assert_array_equal(made.with_measure(key).values, shipped.with_measure(key).values)
    assert list(pd.read_csv(manchester.paths(level, FOLDER)[0]))[:3] == ["month", "zone", "collisions"]


@needs_real_data
@pytest.mark.parametrize("level", manchester.LEVELS)
def test_the_police_file_brings_an_example_cut_short_up_to_date(level, workspace):
    whole, rows = EXAMPLES[level].load(), pd.read_csv(next(RAW.glob(manchester.CASUALTIES)), dtype=str)
    update = propose(workspace.create("Cut", whole.until(pd.Period("2024-05"))), rows[rows.date >= "2024-06"])
    for key in manchester.KEYS:
        np.testing.assert_array_equal(update.panel.with_measure(key).values, whole.with_measure(key).values)
    assert update.panel.credit == whole.credit
