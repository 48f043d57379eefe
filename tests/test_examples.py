"""Every example runs, and gives the answer that its input was made to have."""

import doctest
import os
import re
import shutil
import struct
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import slamline
from slamline import plugins, transforms
from slamline.processing.process import process
from slamline.schemas.method import Method
from tests.support import commands
from tests.support.archives import Signal, add_trial, new_archive, stored_run

pytestmark = pytest.mark.system

EXAMPLES = Path(__file__).parents[1] / "examples"
TIME_S = np.arange(6000) / 100
WAVE = np.sin(2 * np.pi * TIME_S)
EXPORTED = [getattr(m, name) for m in (slamline, transforms, plugins) for name in m.__all__]


@pytest.fixture
def archive(tmp_path):
    """Sine waves whose height is 2 g × (V / 30 kn) × (H / 3 ft)², with a ripple at 13 Hz."""
    archive, runs = new_archive(tmp_path / "archive"), []
    for speed, feet in [(30, 3), (45, 3), (30, 1.5), (15, 4.5)]:
        values = 2 * speed / 30 * (feet / 3) ** 2 * WAVE + 0.1 * np.cos(2 * np.pi * 13.3 * TIME_S)
        conditions = {"speed_kn": speed, "hs_m": 0.3048 * feet, "heading": "head"}
        runs.append(
            stored_run(archive, f"{speed}-{feet}", {"z": Signal(values, 100)}, **conditions)
        )
    add_trial(archive, runs, "t", {"id": "boat", "weight": "16000 lb"}, simulated=True)
    process(archive, Method("default", {"stages": {"only": ["peaks"]}}))
    return archive.location


def output_of(example, *arguments):
    done = commands.run_forked(EXAMPLES / example, *arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(example, folder):
    """The environment in which the command sees the example's package."""
    source = shutil.copytree(EXAMPLES / example, folder / "source")
    offline = ["--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    pip = [sys.executable, "-m", "pip", "install", "--quiet", *offline]
    subprocess.run([*pip, "--target", folder / "site", source], check=True)
    return {"PYTHONPATH": os.fspath(folder / "site")}


def test_one_record():
    assert re.findall(r"[\d.]+(?= peaks| g)", output_of("one_record.py")) == ["120", "1.0", "0.21"]


def test_regression(archive):
    counted, equation = output_of("regression.py", archive).splitlines()
    assert counted == "4 runs: simulated"
    fitted = [float(number) for number in re.findall(r"\d\.\d\d", equation)]
    assert fitted == pytest.approx([2, 1, 2], abs=0.05)


def test_method_change(archive):
    printed = output_of("method_change.py", archive)
    assert re.search(r"decomposition.cutoff +10 Hz +15 Hz", printed)
    assert re.search(r"peak_stats.a_1_10 +4 +4 ", printed)


def test_own_pipeline(archive):
    printed = output_of("own_pipeline.py", archive)
    assert re.fullmatch(r"boat: A1/10 = 3.0\d g in t, run 45-3, z \(simulated\)\n", printed)


def test_plugin_stage(archive, tmp_path):
    method = tmp_path / "default.toml"
    method.write_text("[plugins.lab_free_fall]\nbelow_g = -1")
    env = install("plugin_stage", tmp_path)
    commands.run("process", "--archive", archive, "--method", method, env=env, forked=True)
    query = "SELECT falling_pct FROM lab_free_fall WHERE run_id = '30-3'"
    # A sine of 2 g is below −1 g for a third of its period.
    assert slamline.connect(archive).sql(query).fetchall() == [(pytest.approx(33.3, abs=0.5),)]


def test_plugin_format(tmp_path):
    counts = np.round(1000 * np.outer(WAVE, [1, 2, 3])).astype("<i2")
    (tmp_path / "r1.acme").write_bytes(struct.pack("<4sff", b"ACME", 100, 1e-3) + counts.tobytes())
    rows = commands.rows(
        "analyze", tmp_path / "r1.acme", env=install("plugin_format", tmp_path), forked=True
    )
    heights = {row["channel"]: row["a_1_3"] for row in rows}
    assert heights == pytest.approx({"accel_x": 1, "accel_y": 2, "accel_z": 3}, rel=0.02)


def test_no_example_lacks_a_test_or_a_line_in_the_index():
    index = (EXAMPLES / "README.md").read_text("utf-8")
    names = {path.relative_to(EXAMPLES).parts[0] for path in EXAMPLES.rglob("*.py")}
    assert [n for n in names if f"test_{Path(n).stem}" not in globals() or n not in index] == []


@pytest.mark.parametrize("exported", EXPORTED, ids=lambda exported: exported.__name__)
def test_what_is_exported_is_documented_and_its_example_holds(exported):
    assert exported is slamline.SlamlineError or "Args:" in exported.__doc__
    names = {each.__name__: each for each in EXPORTED} | {"slamline": slamline}
    example = doctest.DocTestParser().get_doctest(exported.__doc__, names, "example", None, 0)
    assert doctest.DocTestRunner().run(example).failed == 0
