"""Ingest with its recordings parsed by a Beam step gives the archive that a local ingest gives."""

import dataclasses
import shutil

import apache_beam as beam
import pytest
from typer.testing import CliRunner

from slamline.cli.app import build_app
from slamline.common.errors import SlamlineError
from slamline.ingest.delivery.folders import find_deliveries
from slamline.ingest.ingest import ingest
from slamline.ingest.parse_ahead import parse_deliveries
from slamline.ingest.recording import parse_cache
from slamline.transforms.parallel import Workers
from slamline.transforms.parsing import build_parsing
from tests.ingest.trials import CLEAN, TIMES, VALUES, recording, write_trial
from tests.support.archives import new_archive
from tests.support.deliveries import contents_of, deliver, deliver_broken, upload


def as_on_a_cluster(job):
    with beam.Pipeline("FnApiRunner", argv=[]) as pipeline:
        build_parsing(job, pipeline, Workers())


@pytest.mark.parametrize("in_bucket", [False, True])
def test_ingest_has_nothing_left_to_parse(tmp_path, bucket, monkeypatch, in_bucket):
    inbox = tmp_path / "inbox"
    deliver(inbox / "may", [1, 2])
    deliver_broken(inbox / "broken")
    (deliver(inbox / "no manifest") / "trial.toml").unlink()
    (deliver(inbox / "bad manifest", [5]) / "trial.toml").write_text("[")
    shutil.make_archive(inbox / "june", "zip", deliver(tmp_path / "june", [3]))
    parts = {"p1.csv": CLEAN, "p2.csv": recording(TIMES + 40, VALUES / 2)}
    write_trial(inbox / "joined", parts, runs=[], recording={"file": "p*.csv"})
    upload(inbox, bucket.url)
    local, archive = new_archive(tmp_path / "local"), new_archive(tmp_path / "archive")
    expected = ingest(local, [inbox])

    deliveries = find_deliveries([bucket.url if in_bucket else inbox])
    parse_deliveries(archive, as_on_a_cluster, deliveries)
    opened = []
    monkeypatch.setattr(parse_cache, "open_recording", lambda path, _: opened.append(path.name))
    outcomes = ingest(archive, deliveries)
    assert not opened
    assert [(o.status, o.findings) for o in outcomes] == [(o.status, o.findings) for o in expected]
    assert contents_of(archive) == contents_of(local)
    assert len(archive.catalog().trials) == 3


def test_no_job_is_started_for_what_waits_or_was_refused(tmp_path):
    archive, jobs = new_archive(tmp_path / "archive"), []
    ingest(archive, [broken := deliver_broken(tmp_path / "broken")])
    parse_deliveries(archive, jobs.append, [broken])
    parse_deliveries(archive, jobs.append, [deliver(tmp_path / "may")], settle_s=600)
    assert not jobs


def test_a_worker_with_other_readers_stops_the_job(tmp_path):
    def with_other_readers(job):
        as_on_a_cluster(dataclasses.replace(job, readers="others"))

    with pytest.raises((SlamlineError, RuntimeError), match="install the same on both"):
        parse_deliveries(new_archive(tmp_path / "a"), with_other_readers, [deliver(tmp_path / "t")])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("trial --dry-rn", "did you mean '--dry-run'"),
        ("--archve a trial", "did you mean '--archive'"),
        ("trial --runer=dask", "did you mean '--runner'"),
        ("--runner direct", "name at least one trial"),
    ],
)
def test_ingest_tells_beams_options_from_its_own_and_from_paths(words, said):
    done = CliRunner().invoke(build_app(), ["ingest", *words.split()])
    assert done.exit_code == 2
    assert said in done.stderr
