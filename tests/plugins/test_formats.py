"""A lab's own file formats, through the installed command."""

import json
import shutil

import numpy as np
import pytest

from slamline import plugins
from slamline.common.errors import InputError
from slamline.plugins.loading import Plugins
from slamline.readers import plugin_formats
from slamline.readers.detect import open_recording
from tests.plugins.lab import Lab
from tests.support.deliveries import deliver

pytestmark = pytest.mark.system

READER = """
    import numpy as np
    from slamline.plugins import Format, Samples
    from .scale import G_PER_COUNT

    def read(path):
        counts, buffer = np.loadtxt(path, skiprows=1), np.empty(100)
        for first in range(0, len(counts), 100):
            buffer[:] = counts[first : first + 100] * G_PER_COUNT
            yield Samples("z", buffer, "g", times_s=np.arange(first, first + 100) / 100)

    FORMAT = Format(recognises=lambda path, head: head.startswith(b"OURS"), read=read)
"""
MANIFEST = """
craft = {id = "boat"}
trial = {id = "ours", simulated = true}
channels.z = {quantity = "acceleration", axis = "z"}
runs = [{id = "r1", file = "r1.txt"}]
"""


@pytest.fixture
def lab(tmp_path):
    """A sine of 1,000 counts, in a file that slamline would take for delimited text."""
    lab = Lab(tmp_path)
    lab.trial = tmp_path / "inbox" / "ours"
    lab.trial.mkdir(parents=True)
    (lab.trial / "trial.toml").write_text(MANIFEST)
    counts = 1000 * np.sin(np.pi * np.arange(3000) / 50)
    np.savetxt(lab.trial / "r1.txt", counts, header="OURS", comments="")
    lab.write("lab/__init__.py", "")
    lab.write("lab/reader.py", READER)
    lab.write("lab/scale.py", "G_PER_COUNT = 0.001")
    lab.declare("formats", ours="lab.reader:FORMAT")
    return lab


def test_an_edited_format_reads_its_trials_again_and_no_others_change(lab):
    def processed():
        said = lab.run("process").stderr
        (row,) = lab.rows("sql", "SELECT a_1_3 FROM peak_stats WHERE trial_id = 'ours'")
        return "read again, as their readers changed: 1 revised\n" in said, row["a_1_3"]

    lab.run("ingest", lab.trial, deliver(lab.trial.parent / "plain"))
    shutil.rmtree(lab.trial.parent)
    assert processed() == (False, pytest.approx(1, rel=0.03))
    lab.write("lab/scale.py", "G_PER_COUNT = 0.002")
    stale = [row["name"] for row in lab.rows("status") if row["state"] == "stale"]
    assert stale == ["default", "ours"]
    assert processed() == (True, pytest.approx(2, rel=0.03))
    assert "read again, as its reader changed (plug-in ours)" in lab.run("diff").stdout


def test_nightly_reads_a_trial_again_only_after_an_edit(lab):
    def night(status=0):
        return lab.run("nightly", "--inbox", lab.trial.parent, status=status).stderr

    assert "read again" not in night()
    lab.write("lab/scale.py", "G_PER_COUNT = 0.002")
    said = night()
    assert ("Inbox: nothing new" in said, "changed: 1 revised" in said) == (True, True)
    lab.write("lab/scale.py", "G_PER_COUNT = None")
    assert "[reread_refused]" in night(status=1)
    (row,) = lab.rows("sql", "SELECT a_1_3 FROM peak_stats")
    assert row["a_1_3"] == pytest.approx(2, rel=0.03)


def test_broken_formats_are_named_and_the_others_still_read(lab):
    lab.write("absent.py", "import no_such_library")
    lab.write(
        "unsure.py", "from slamline.plugins import Format\nF = Format(recognises=len, read=len)"
    )
    lab.declare("formats", "other", absent="absent:F", a_unsure="unsure:F")
    done = lab.run("analyze", lab.trial / "r1.txt", "--format", "json")
    assert json.loads(done.stdout)[0]["a_1_3"] == pytest.approx(1, rel=0.03)
    assert done.stderr.count("[plugin_broken]") == 2
    assert "'absent' is left out" in done.stderr
    assert "no_such_library" in done.stderr
    assert "'a_unsure' is left out" in done.stderr


def test_a_file_that_it_cannot_read_refuses_only_that_trial(lab):
    (lab.trial / "r1.txt").write_text("OURS\n1\nnonsense\n")
    done = lab.run(
        "ingest", lab.trial, deliver(lab.trial.parent / "plain"), "--format", "json", status=1
    )
    assert [row["status"] for row in json.loads(done.stdout)] == ["refused", "ingested"]
    assert "the plug-in 'ours' could not read r1.txt" in done.stderr


@pytest.fixture
def opened(monkeypatch, tmp_path):
    def recording_of(*pieces):
        declared = plugins.Format(recognises=lambda *_: True, read=lambda _: pieces)
        monkeypatch.setattr(
            plugin_formats, "installed", lambda _: Plugins({"ours": declared}, {}, {})
        )
        (tmp_path / "file").write_text("anything")
        return open_recording(tmp_path / "file")

    return recording_of


def test_numbers_of_any_kind_keep_their_values(opened):
    masked = np.ma.masked_equal([4, -999], -999)
    pieces = ([1, 2], np.array([3.5], ">f4"), [], masked)
    blocks = opened(*(plugins.Samples("z", values, rate_hz=10) for values in pieces)).blocks(["z"])
    values = [block.values["z"] for block in blocks]
    assert {each.dtype for each in values} == {np.dtype(float)}
    np.testing.assert_array_equal(np.concatenate(values), [1, 2, 3.5, 4, np.nan])


@pytest.mark.parametrize(
    ("pieces", "message"),
    [
        ([], "no channels"),
        ([{"z": [1]}], "must give slamline.plugins.Samples"),
        ([plugins.Samples("z", [[1, 2]])], "one row of numbers"),
        ([plugins.Samples("z", ["1"])], "one row of numbers"),
        ([plugins.Samples("z", [1, 2], times_s=[0])], "2 values and 1 times"),
        ([plugins.Samples("z", [1], rate_hz=float("nan"))], "the rate of 'z' is nan"),
        ([plugins.Samples("z", [1], "g"), plugins.Samples("z", [1], "V")], "unit, rate or start"),
    ],
)
def test_what_cannot_be_a_recording_is_refused(opened, pieces, message):
    with pytest.raises(InputError, match=f"the plug-in 'ours' could not read file: .*{message}"):
        opened(*pieces)
