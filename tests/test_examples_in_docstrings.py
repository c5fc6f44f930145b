"""Every public name has an example, and the example runs.

Examples may use `panel` (three simulated zones, 2018 to 2021, with the covariate `traffic`), a short fit of
it called `posterior`, and the simulated coast's `data_file` and `zones_file`.
"""

import doctest
import inspect
import re
import warnings
from pathlib import Path

import pandas as pd
import pytest

import dlmcore
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.resources import DATA
from tests.workspace.make_sample import sample_panel


@pytest.fixture(scope="module")
def names():
    panel, files = sample_panel(), EXAMPLES["coast"].files
    given = {"panel": panel, "posterior": dlmcore.fit(panel, dlmcore.Spec(draws=100))}
    given |= {"data_file": files["data"], "zones_file": files["zones"], "DATA": DATA}
    return given | {"dlmcore": dlmcore, "pd": pd, "Path": Path, "warnings": warnings}


@pytest.mark.parametrize("name", dlmcore.__all__)
def test_the_example_runs_and_the_parameters_are_given(name, names, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    public = getattr(dlmcore, name)
    text, report = inspect.getdoc(public), []
    example = doctest.DocTestParser().get_doctest(text, dict(names), name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert attempted and not failed, "".join(report)
    if inspect.isfunction(public):
        described = text.partition("Example:")[0]
        assert not [
            each for each in inspect.signature(public).parameters if not re.search(rf"\b{each}\b", described)
        ]
