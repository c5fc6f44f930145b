from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.decisions.priorities import priority_table
from dlmcore.analysis.forecast.outlook import outlook_table, series_outlook
from dlmcore.analysis.groups.merging import merged_panel, regroup
from dlmcore.analysis.groups.zone_columns import exposure_columns, grouping_columns, groups_by, with_exposure
from dlmcore.errors import InputError
from dlmcore.ingest.reading import read_panel
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.storage.panels import load_panel, save_panel
from tests.support.awkward_study import awkward_posterior
from tests.support.small_study import small_panel


@pytest.fixture
def wards():
    panel = small_panel()
    places = {"zone": panel.zones.ids, "longitude": panel.zones.longitude, "latitude": panel.zones.latitude}
    places |= {"borough": ["Bury", "Wigan", "Bury", "Wigan"], "ward_code": [11, 12, 13, 14]}
    places |= {"Population": ["12,000", "8,500", "1,030,000", "900"]}
    return read_panel(panel.to_long().astype({"month": str}), pd.DataFrame(places))


def test_the_zones_files_columns_are_kept_and_offered(wards, tmp_path):
    save_panel(wards, tmp_path / "panel.zip")
    zones = load_panel(tmp_path / "panel.zip")[0].zones
    assert grouping_columns(zones) == ["borough"] and exposure_columns(zones) == ["Population"]
    assert list(with_exposure(wards, "Population").exposure.iloc[0]) == [12_000, 8500, 1_030_000, 900]
    with pytest.raises(InputError, match="no column 'size'"):
        groups_by(zones, "size")


def test_a_group_has_its_zones_counts_and_exposure(wards):
    merged = merged_panel(with_exposure(wards, "Population"), groups_by(wards.zones, "borough"))
    assert merged.zones.ids == ("Bury", "Wigan") and list(merged.exposure.iloc[0]) == [1_042_000, 9400]
    assert np.array_equal(merged.values[:, 0], wards.values[:, 0] + wards.values[:, 2])


def test_a_group_has_the_outline_of_its_zones():
    panel = small_panel()
    merged = merged_panel(panel, [panel.zones.group(["North", "East"], "Top")])
    assert [outline.area for outline in merged.zones.outlines] == pytest.approx([0.02, 0.01, 0.01])


@pytest.mark.parametrize("model", ["recommended", "single", "counts"])
def test_a_group_is_ranked_and_forecast_as_its_total(model):
    posterior = fit(small_panel(), Spec(model=model, draws=100))
    group = posterior.panel.zones.group(["North", "South"], "Both")
    merged = regroup(posterior, [group])
    row, total = outlook_table(merged).iloc[0], series_outlook(posterior, group=group)
    assert [row[name] for name in ("mean", "q2.5", "previous")] == pytest.approx(
        [total[name] for name in ("mean", "q2.5", "previous")]
    )
    assert list(priority_table(merged)["name"]) == ["Both", "West", "East"]
    # A zone that stays alone keeps its season, though it is worked out in another way.
    own, again = posterior.season().peak_month[:, 3], merged.season().peak_month[:, 2]
    assert again.mean() == pytest.approx(own.mean(), abs=0.15)


def test_a_zone_with_no_data_does_not_blank_its_group():
    posterior = awkward_posterior("single")
    zones, status = posterior.panel.zones, np.array(posterior.status)
    pair = [zones.ids[np.argmax(status == "fitted")], zones.ids[np.argmax(status == "no data")]]
    merged = regroup(posterior, [zones.group(pair, "Pair")])
    assert merged.status[0] == "fitted"
    assert np.allclose(merged.forecast()[..., 0], posterior.forecast()[..., zones.index(pair[0])])


def test_rates_are_averaged():
    panel = small_panel(kind="rate")
    merged = merged_panel(panel, [panel.zones.group(panel.zones.ids, "All")])
    assert np.allclose(merged.values[:, 0], panel.values.mean(axis=1))


def test_groups_may_neither_overlap_nor_take_a_zones_name():
    panel = small_panel()
    north = panel.zones.group(["North", "East"], "Top")
    with pytest.raises(InputError, match="'East' is in both 'Top' and 'Side'"):
        merged_panel(panel, [north, panel.zones.group(["East", "West"], "Side")])
    with pytest.raises(InputError, match="'West' is taken"):
        merged_panel(panel, [replace(north, name="West")])


def test_a_few_zones_with_no_name_do_not_cost_the_others_theirs():
    panel = small_panel()
    places = {"zone": panel.zones.ids, "longitude": panel.zones.longitude, "latitude": panel.zones.latitude}
    places["name"] = ["North", "East", "", "West"]
    read = read_panel(panel.to_long().astype({"month": str}), pd.DataFrame(places))
    assert read.zones.names == ("North", "East", "02", "West")
