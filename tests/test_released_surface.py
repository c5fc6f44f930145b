"""A program written against a release keeps working: the surface may grow, and never shrink."""

import json
from pathlib import Path

import pytest

from tests import released_surface as today

RELEASED = json.loads(Path(__file__).with_name("surface-4d6daf1.json").read_text("utf-8"))


def test_every_call_that_worked_still_does():
    signatures = today.signatures()
    for name, released in RELEASED["signatures"].items():
        now = signatures[name]
        by_position = [parameter for parameter in released if parameter[1].startswith("POSITIONAL")]
        assert now[: len(by_position)] == by_position, name
        assert all(parameter in now for parameter in released), name
        added = [parameter for parameter in now if parameter not in released]
        assert all(default is not None or kind.startswith("VAR") for _, kind, default in added), name


def test_every_option_is_still_taken():
    options = today.command_options()
    for command, released in RELEASED["options"].items():
        for flag, then in released.items():
            now = options[command][flag]
            assert now["takes"] == then["takes"] and now["needed"] <= then["needed"], (command, flag)
            assert not now["choices"] or set(now["choices"]) >= set(then["choices"]), (command, flag)
        assert not any(now["needed"] for flag, now in options[command].items() if flag not in released)


def test_tables_keep_their_columns_in_place():
    columns = today.table_columns(RELEASED["options"]["show"]["table"]["choices"])
    for table, released in RELEASED["columns"].items():
        assert columns[table][: len(released)] == released, table


def test_every_page_keeps_its_address():
    assert set(today.page_addresses()) >= set(RELEASED["pages"])


def test_a_saved_run_gives_the_figures_that_it_gave():
    assert today.sample_figures() == pytest.approx(RELEASED["figures"], rel=1e-5)
