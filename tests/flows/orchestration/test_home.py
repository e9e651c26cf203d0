import os
from pathlib import Path

from windyield.orchestration.server import use_prefect


def test_an_embedded_server_gets_a_folder_where_there_is_no_home(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path / "missing"), "PREFECT_API_URL": ""})
    assert use_prefect(True) and Path(os.environ["PREFECT_HOME"]).is_dir()
