import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.api as sm

from dlmcore.examples import catalogue as examples
from dlmcore.examples.catalogue import SIMULATED, write_example
from dlmcore.ingest.reading import read_panel


def assert_same_panel(found, wanted):
    assert (found.zones.ids, found.kind, found.unit) == (wanted.zones.ids, wanted.kind, wanted.unit)
    assert found.months.equals(wanted.months)
    np.testing.assert_array_equal(found.values, wanted.values)
    np.testing.assert_allclose(found.zones.distances_km(), wanted.zones.distances_km(), atol=0.01)
    np.testing.assert_array_equal(found.exposure_in(found.months), wanted.exposure_in(wanted.months))
    assert list(found.covariates) == list(wanted.covariates)
    for name, frame in wanted.covariates.items():
        np.testing.assert_array_equal(found.covariates[name], frame)


@pytest.mark.parametrize("example", SIMULATED.values(), ids=SIMULATED)
def test_the_files_are_what_the_simulator_makes(example, tmp_path, monkeypatch):
    shipped = example.load()
    assert shipped.simulated
    assert_same_panel(shipped, example.truth().panel)
    write_example(example, tmp_path)
    monkeypatch.setattr(examples, "FOLDER", tmp_path)
    assert_same_panel(example.load(), shipped)


@pytest.mark.filterwarnings("ignore:There are no rows for 1 zone")
@pytest.mark.parametrize(("key", "options"), [("city", {"exposure": "population"}), ("coast", {})])
def test_uploading_the_files_gives_the_same_study(key, options):
    example = SIMULATED[key]
    assert_same_panel(read_panel(**example.files, unit=example.unit, **options), example.load())


def test_the_districts_fill_the_city_without_overlapping():
    outlines = SIMULATED["city"].load().zones.outlines
    assert shapely.is_valid(outlines).all()
    city = shapely.union_all(outlines)
    assert shapely.area(outlines).sum() == pytest.approx(shapely.Polygon(city.exterior).area, rel=1e-3)


def test_a_poisson_regression_finds_the_stated_effects():
    example = SIMULATED["city"]
    truth = example.truth()
    table = truth.panel.to_long()
    cells = pd.MultiIndex.from_frame(table[["month", "zone"]])
    zones = pd.get_dummies(table.zone, dtype=float)
    design = pd.concat(
        [
            zones,
            zones.mul(table.month.astype("int64") / 100, axis=0).add_prefix("trend "),
            pd.get_dummies(table.month.dt.month, dtype=float, drop_first=True),
        ],
        axis=1,
    )
    ratios = {"scheme": truth.treatment_ratio}
    design["scheme"] = 1.0 * ((table.zone == example.treated_zone) & (table.month >= example.treated_from))
    for name, effect in truth.effects.items():
        design[name] = truth.panel.covariates[name].stack()[cells].to_numpy() / effect.change
        ratios[name] = effect.ratio
    fitted = sm.GLM(table.value, design, sm.families.Poisson()).fit(
        cov_type="cluster",
        cov_kwds={"groups": table.month.astype("int64")},  # a month's shock is shared
    )
    for name, ratio in ratios.items():
        assert abs(fitted.params[name] - np.log(ratio)) < 3 * fitted.bse[name]
        assert abs(np.log(ratio)) > 3 * fitted.bse[name]
