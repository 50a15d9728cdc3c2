from contextlib import closing

import pytest

from sride_stack.cluster import Cluster
from tools.simulator.city import write_city


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Three brokers, and Redis under Sentinel. They are too heavy to keep beyond a module."""
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture(scope="session")
def city(tmp_path_factory):
    return write_city(tmp_path_factory.mktemp("regions") / "city")
