import pytest

from tests.release.versions import RELEASES, install


@pytest.fixture(scope="session", params=RELEASES)
def release(request, tmp_path_factory):
    """A released SRide, as a `Version`. `versions.MAIN` runs this checkout in the same way."""
    return install(request.param, tmp_path_factory.mktemp("release"))
