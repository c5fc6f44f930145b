import numpy as np
import pytest

from dlmcore.analysis.explore.prior_check import check_priors
from dlmcore.examples.simulate import simulate_coast
from dlmcore.model.settings.spec import Spec

PANEL = simulate_coast().panel
ALIKE = np.array([simulate_coast(seed).panel.values for seed in range(2, 62)])
WAVE = np.cos((PANEL.months.month.to_numpy()[:, None] - 7) * np.pi / 6)


def test_data_from_the_same_source_raises_no_conflict():
    assert check_priors(PANEL, Spec(), ALIKE).conflicts == ()


@pytest.mark.parametrize(
    ("added", "conflict"),
    [(50, "a higher level"), (-50, "a lower level"), (-1.5 * WAVE, "a weaker season"),
     (np.arange(115)[:, None] / 4, "bigger year-to-year changes")],
)  # fmt: skip
def test_a_conflict_is_named_with_its_direction(added, conflict):
    assert conflict in check_priors(PANEL, Spec(), ALIKE + added).conflicts


def test_months_left_out_or_held_out_have_no_say():
    wild = ALIKE.copy()
    wild[:, [0, -1]] = 1e6
    assert check_priors(PANEL, Spec(), wild).conflicts
    assert not check_priors(PANEL, Spec(leave_out=(str(PANEL.months[0]),), holdout=1), wild).conflicts


def test_very_vague_priors_are_called_vague_and_not_wrong():
    sizes = np.geomspace(0.01, 1e6, len(ALIKE))[:, None, None]
    check = check_priors(PANEL, Spec(), 7 + sizes * (ALIKE - 7))
    assert check.conflicts == ()
    assert "so vague" in check.finding
