"""The public API is small on purpose, and once released it only grows."""

import re

import dlmcore
from dlmcore import api
from dlmcore.examples.catalogue import EXAMPLES
from tests.support.real_data import ROOT


def test_every_public_name_loads_and_is_documented():
    assert set(dlmcore.__all__) == {name for name in vars(api) if not name.startswith("_")}
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for name in dlmcore.__all__:
        assert getattr(dlmcore, name) is getattr(api, name)
        assert re.search(rf"`{name}\b", manual), name


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    manual = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    example = re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1]
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example.replace('"data/examples', f'"{EXAMPLES["coast"].files["data"].parent.as_posix()}'), names)
    assert len(names["forecast"]) == 8 * 12 and (tmp_path / "briefing.html").stat().st_size
