import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app


@pytest.fixture
def invoke(tmp_path, monkeypatch):
    """Runs a command in this process and in the test's folder, which saves importing Beam anew."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, **options):
        result = CliRunner().invoke(
            build_app(), list(map(str, arguments)), catch_exceptions=False, **options
        )
        assert result.exit_code == 0, result.stderr
        return result

    return run
