import pytest

from tests.support.archives import new_archive


@pytest.fixture
def archive(tmp_path):
    return new_archive(tmp_path / "archive")
