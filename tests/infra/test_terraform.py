"""The deployment, checked offline by Terraform and Google's provider.

Both come from conda-forge, which puts the provider in `plugins` beside Terraform's `bin`.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
PROGRAM = shutil.which("terraform")

pytestmark = pytest.mark.skipif(not PROGRAM, reason="terraform is not on PATH")


def terraform(folder, *arguments):
    offline = {**os.environ, "CHECKPOINT_DISABLE": "1", "TF_CLI_CONFIG_FILE": os.devnull}
    command = [PROGRAM, *arguments, "-no-color"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, env=offline)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def deployment(tmp_path):
    for path in [*HERE.parents[1].glob("infra/terraform/*.tf"), HERE / "deployment.tftest.hcl"]:
        shutil.copy(path, tmp_path)
    return tmp_path


def test_it_parses_and_is_formatted(deployment):
    assert terraform(deployment, "fmt", "-check", "-diff") == ""


def test_it_is_valid_and_each_of_the_manuals_steps_can_be_planned(deployment):
    plugins = Path(PROGRAM).resolve().parents[1] / "plugins"
    if not any(plugins.glob("*/hashicorp/google")):
        pytest.skip("conda-forge's terraform-provider-google is not installed beside terraform")
    terraform(deployment, "init", f"-plugin-dir={plugins}")
    assert "Warning" not in terraform(deployment, "validate")
    assert "5 passed, 0 failed" in terraform(deployment, "test")
