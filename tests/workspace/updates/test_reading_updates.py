"""Every shape of next month's file gives the right count, with the earlier records and without them."""

import numpy as np
import pandas as pd
import pytest

from dlmcore.errors import InputError
from dlmcore.ingest.reading import read_panel
from tests.support.extracts import (
    EARLIER,
    LAST,
    LATE,
    LATER,
    NEW,
    REGRADED,
    ZONES,
    csv,
    propose,
    reading_of,
    saved_study,
    truth,
)
from tests.support.small_study import small_panel

KEYS = ("collisions", "casualties", "ksi", "deaths", "ksi:cyclist", "deaths:pedestrian")
NEW_MONTH = LATER[LATER.date >= NEW]
UNAMENDED = pd.concat([EARLIER, NEW_MONTH])
either_way = pytest.mark.parametrize("records", [True, False], ids=["with records", "without"])


def assert_counts(update, rows, keys=KEYS):
    for key in keys:
        found = update.panel.with_measure(key).to_frame()[list(ZONES)]
        np.testing.assert_array_equal(found, truth(rows, key), key)


def warned(update):
    return " ".join(update.newer.notes.warnings)


@either_way
@pytest.mark.parametrize(
    ("start", "right"),
    [(NEW, UNAMENDED), ("2022-10", LATER), ("2022-09-14", LATER), ("2020", LATER)],
    ids=["the new month", "three months", "from the middle of a month", "the whole period"],
)
def test_each_measure_is_counted_rightly(workspace, records, start, right):
    update = propose(saved_study(workspace, records=records), LATER[LATER.date >= start])
    assert_counts(update, right)
    assert update.new_months.astype(str).tolist() == [NEW]
    assert update.table["actual"].tolist() == truth(right, "ksi")[-1].tolist()
    assert bool(warned(update)) == (start == "2022-09-14" and not records)


@either_way
def test_an_extract_without_ids_replaces_its_months(workspace, records):
    def crashes(rows):
        return rows.drop_duplicates("crash_id")[["date", "district"]]

    study = saved_study(workspace, crashes(EARLIER), records)
    assert_counts(propose(study, crashes(LATER[LATER.date >= "2022-10"])), LATER, ["collisions"])


@either_way
def test_later_totals_stand(workspace, records):
    def totals(rows):
        return (
            rows.groupby([rows.date.str[:7].rename("month"), "district"])
            .size()
            .reset_index(name="casualties")
        )

    study = saved_study(workspace, totals(EARLIER), records)
    assert_counts(propose(study, totals(LATER[LATER.date >= LAST])), LATER, ["casualties"])


@either_way
def test_the_saved_filter_applies_and_no_other(workspace, records):
    study = saved_study(workspace, records=records, where=["surface=Wet"])
    assert_counts(propose(study, LATER), LATER[LATER.surface == "Wet"])
    with pytest.raises(InputError, match="surface"):
        propose(study, LATER, where=["surface=Dry"])


@either_way
def test_a_saved_last_month_does_not_hide_the_new_ones(workspace, records):
    assert_counts(propose(saved_study(workspace, records=records, last="2022-10"), LATER), LATER)


def test_files_that_are_added_up_are_not_added_to_their_next_extract(workspace):
    assert_counts(propose(saved_study(workspace, overlap="add"), LATER), LATER)


def test_amendments_are_told_crash_by_crash_and_are_no_doubt(workspace):
    update = propose(saved_study(workspace), LATER)
    told = f"{LATE} reported late, {REGRADED} amended ({REGRADED} in severity) and 1 withdrawn"
    assert told in update.findings()[-1].detail
    assert update.panel.notes == () and {*update.revisions["month"].astype(str)} == {LAST}
    changed = update.newer.records().query("change == 'changed'")
    assert {*zip(changed.before, changed.after, strict=True)} == {("Slight", "Serious")}


def test_the_panel_quotes_no_crash_when_overlapping_files_are_uploaded_together(workspace):
    study = saved_study(workspace)
    study.add_source("data", "later.csv", csv(LATER))
    reading = reading_of(study)
    assert "'Serious'" in " ".join(reading.notes.warnings)
    assert "changes 3." in " ".join(reading.panel.notes) and "'Serious'" not in " ".join(reading.panel.notes)


def test_late_reports_alone_are_added_if_ids_show_them_new_and_else_only_when_asked(workspace):
    late = LATER[~LATER.crash_id.isin(EARLIER.crash_id)]
    right = pd.concat([EARLIER, late])
    assert_counts(propose(saved_study(workspace), late), right)
    shared = saved_study(workspace, records=False)
    update = propose(shared, late)
    assert_counts(update, UNAMENDED)
    assert "only a part of November 2022" in warned(update)
    assert_counts(propose(shared, late, overlap="add"), right)


def test_a_zone_or_a_month_that_the_files_lack_is_missing_and_not_zero(workspace):
    study = saved_study(workspace, EARLIER[EARLIER.date < LAST], records=False)
    update = propose(study, NEW_MONTH[NEW_MONTH.district != "Oak"])
    assert update.panel.observed[-2:].tolist() == [[False] * 3, [True, True, False]]
    assert "no row for 'Oak'" in warned(update) and "No file has November 2022" in warned(update)


def test_files_that_cannot_give_the_measure_are_refused(workspace):
    with pytest.raises(InputError, match="people killed or seriously injured"):
        propose(saved_study(workspace, records=False), NEW_MONTH.drop(columns="casualty_severity"))
    rates = read_panel(pd.DataFrame({"month": ["2022-10", LAST], "rate": [0.5, 0.7]}), one_area=True)
    with pytest.raises(InputError, match="Give monthly values"):
        propose(workspace.create("Rates", rates), NEW_MONTH.drop_duplicates("crash_id"))


def test_a_count_that_leaps_is_doubted(workspace):
    study = saved_study(workspace, EARLIER[EARLIER.surface == "Wet"], records=False)
    assert "count the same thing" in warned(propose(study, LATER))


def test_the_same_file_again_changes_nothing(workspace):
    assert propose(saved_study(workspace), EARLIER).changes_nothing


def test_covariates_are_kept_and_extended(workspace):
    before = small_panel()
    traffic = before.to_frame() * 0 + np.arange(len(before.months))[:, None]
    study = workspace.create("Traffic", type(before)(**vars(before) | {"covariates": {"traffic": traffic}}))
    month = before.months[-1] + 1
    rows = pd.DataFrame({"month": str(month), "zone": before.zones.ids, "collisions": 7, "traffic": 99})
    update = propose(study, rows)
    assert {*update.panel.values[-1]} == {7} and not warned(update)
    assert update.panel.covariates["traffic"].iloc[-2:, 0].tolist() == [len(before.months) - 1, 99]
    assert "“traffic” ends with" in warned(propose(study, rows.drop(columns="traffic")))


@either_way
@pytest.mark.parametrize("start", [NEW, "2022-10", "2020"])
def test_crashes_and_casualties_in_two_files_of_last_months_names(workspace, records, start):
    def pair(rows):
        crashes, people = (
            ["crash_id", "date", "time", "district"],
            ["crash_id", "casualty_severity", "road_user"],
        )
        return {"crashes.csv": csv(rows[crashes].drop_duplicates()), "casualties.csv": csv(rows[people])}

    study = saved_study(workspace, pair(EARLIER), records)
    assert_counts(propose(study, pair(LATER[LATER.date >= start])), UNAMENDED if start == NEW else LATER)


def test_crashes_without_their_casualties_are_not_taken_for_a_month_with_nobody_hurt(workspace):
    crashes, people = ["crash_id", "date", "time", "district"], ["crash_id", "casualty_severity", "road_user"]
    files = {"crashes.csv": csv(EARLIER[crashes].drop_duplicates()), "casualties.csv": csv(EARLIER[people])}
    update = propose(saved_study(workspace, files), NEW_MONTH[crashes].drop_duplicates())
    assert not update.panel.observed[-1].any() and "Not recorded" in warned(update)
