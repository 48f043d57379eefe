import pytest

from tests.support.archives import new_archive


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    return new_archive(tmp_path_factory.mktemp("archive"))
