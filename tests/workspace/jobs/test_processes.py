import os

import psutil
import pytest

from dlmcore.workspace.jobs.processes import identify, is_alive


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux dates a process from the boot")
def test_setting_the_clock_does_not_make_a_process_seem_gone(tmp_path, monkeypatch):
    (tmp_path / str(os.getpid())).symlink_to(f"/proc/{os.getpid()}")
    booted, identity = psutil.boot_time(), identify()
    monkeypatch.setattr(psutil, "PROCFS_PATH", str(tmp_path))
    for step in (3600, -86_400, 0):
        (tmp_path / "stat").write_text(f"btime {booted + step:.0f}\n")
        assert is_alive(identity)
