"""The idle thread hides a step that fails, so the steps are run here in the open."""

import sys

from dlmcore.ui import preloads
from dlmcore.ui.frame.navigation import PAGES


def test_every_pages_modules_load():
    loaded = {step().__name__ for step in preloads.library_steps()}
    assert {name.split(".")[2] for name in loaded if name.startswith("dlmcore")} == set(PAGES)
    assert loaded <= set(sys.modules)


def test_a_studys_caches_fill(study):
    results = [step() for step in preloads.study_steps(study, "")]
    assert len(results) == 4
