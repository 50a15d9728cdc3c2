import sys

import pytest

from tests.data.conftest import PlannerFolder

# The routing engine needs Python 3.12. tests/data/test_import_map.py covers the import without it.
collect_ignore_glob = ["test_*.py"] if sys.version_info < (3, 12) else []


@pytest.fixture
def planner(tmp_path, monkeypatch, capsys):
    return PlannerFolder(tmp_path, monkeypatch, capsys)
