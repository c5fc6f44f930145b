import errno
import os

import pytest


@pytest.fixture
def fill_disk(monkeypatch):
    """After the call, every write fails as it does on a full disk, with part of the file written."""

    def no_space(descriptor):
        os.ftruncate(descriptor, 10)
        raise OSError(errno.ENOSPC, "No space left on device")

    return lambda: monkeypatch.setattr(os, "fsync", no_space)
