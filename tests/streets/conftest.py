import pytest

from tests.data.conftest import PlannerFolder


@pytest.fixture
def planner(tmp_path, monkeypatch, capsys):
    return PlannerFolder(tmp_path, monkeypatch, capsys)


@pytest.fixture(scope="session", autouse=True)
def _engine():
    from sride_data.importing.streets.routing_engine import engine_folder

    assert engine_folder(), "needs Python 3.12 or later: make clean install PYTHON=python3.12"
