"""A study's other measures travel with its panel, and are kept back with it."""

from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.withholding import known_at
from dlmcore.errors import InputError
from dlmcore.measures import Definition
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.storage.panels import load_panel, save_panel
from tests.support.small_study import small_panel

PLAIN = small_panel()
PANEL = replace(PLAIN, definition=Definition("ksi", where=("a=b",)), related={"deaths": PLAIN.values // 4})


def test_switching_the_measure_and_back():
    deaths = PANEL.with_measure("deaths")
    assert (deaths.unit, deaths.definition) == ("deaths", Definition("deaths", where=("a=b",)))
    np.testing.assert_array_equal(deaths.values, PLAIN.values // 4)
    np.testing.assert_array_equal(deaths.with_measure("ksi").values, PLAIN.values)
    with pytest.raises(InputError, match="It has: ksi, deaths"):
        PANEL.with_measure("casualties")


def test_what_is_kept_back_is_kept_back_in_every_measure():
    hidden = np.zeros(PANEL.values.shape, bool)
    hidden[5:, 0] = True
    past = known_at(PANEL, Spec(), PANEL.months[9], hidden)[0]
    np.testing.assert_array_equal(past.related["deaths"], past.values // 4)
    assert past.values.shape[0] == 10 and np.isnan(past.related["deaths"][5:, 0]).all()


def test_measures_and_notes_are_stored_and_only_measures_date_a_run(tmp_path):
    noted = save_panel(replace(PANEL, notes=("A doubt.",)), tmp_path / "noted.zip")
    back = load_panel(tmp_path / "noted.zip")[0]
    assert (back.definition, back.notes) == (PANEL.definition, ("A doubt.",))
    np.testing.assert_array_equal(back.related["deaths"], PANEL.related["deaths"])
    assert noted == save_panel(PANEL, tmp_path / "a.zip") != save_panel(PLAIN, tmp_path / "b.zip")
