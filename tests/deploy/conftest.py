from contextlib import closing

import pytest

from sride_stack.receiver import RecordingReceiver
from tests.deploy.cluster import Cluster
from tests.deploy.image import build_image


@pytest.fixture(scope="session")
def image(tmp_path_factory):
    """It compiles the engine, so the suite builds it once."""
    return build_image(tmp_path_factory.mktemp("image"))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with closing(Cluster(tmp_path_factory.mktemp("cluster"))) as cluster:
        cluster.start()
        yield cluster


@pytest.fixture(scope="module")
def receiver():
    with closing(RecordingReceiver()) as receiver:
        yield receiver
