"""The cache of compiled code saves time, and its loss costs nothing else."""

import runpy
import tempfile
from pathlib import Path

import numba
import pytest

from dlmcore.engine import compiling

SOURCE = """
from dlmcore.engine.compiling import entry_point

@entry_point
def doubled(value):
    return 2 * value
"""


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Each call defines the function anew, as a new process would."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "sums.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "sums.py"), run_name=__name__)["doubled"]


def came_from_the_cache(function):
    assert function(21) == 42
    return bool(function.stats.cache_hits)


def flipped(data):
    at = len(data) // 3
    return data[:at] + bytes(byte ^ 0xFF for byte in data[at : at + 8]) + data[at + 8 :]


DAMAGE = {"empty": lambda data: b"", "cut": lambda data: data[: len(data) // 2], "flipped": flipped}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_compiled_again_and_replaced(load, tmp_path, suffix, damage):
    assert not came_from_the_cache(load())
    [file] = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert not came_from_the_cache(load())
    assert came_from_the_cache(load())


@pytest.mark.parametrize("from_the_start", [True, False])
def test_it_runs_with_nowhere_to_write(load, tmp_path, monkeypatch, from_the_start):
    def refuse(*arguments, **options):
        raise PermissionError("Read-only file system")

    function = None if from_the_start else load()
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)  # how Numba tries each folder
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    assert not came_from_the_cache(function or load())
    assert not list(tmp_path.rglob("*.nb?"))


def test_a_function_is_keyed_on_all_that_it_can_call_and_on_no_other_engine():
    engine = Path(compiling.__file__).parent

    def reached(name):
        return {path.relative_to(engine).as_posix() for path in compiling.reachable_sources(engine / name)}

    assert reached("mcmc/nuts.py") == {"mcmc/nuts.py", "linalg.py", "compiling.py"}
    assert {"gaussian/factorisation.py", "gaussian/problem.py"} < reached("gaussian/imputation.py")
    assert "mcmc/adaptation.py" in reached("mcmc/sampling.py")
