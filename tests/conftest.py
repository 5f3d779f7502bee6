import os
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def waveplan_home(tmp_path, monkeypatch):
    """No test touches the user's own runs."""
    home = tmp_path / "home"
    monkeypatch.setenv("WAVEPLAN_HOME", str(home))
    return home


@pytest.fixture
def shared():
    """The folder of reference instances and third-party files, which is not distributed."""
    folder = os.environ.get("WAVEPLAN_SHARED")
    if not folder or not Path(folder).is_dir():
        pytest.skip("WAVEPLAN_SHARED does not name the folder of reference files")
    return Path(folder)
