"""A corrected reader reaches the trials that it read, and no others."""

import shutil
import tarfile
from dataclasses import replace

import numpy as np
import pytest

from slamline import plugins
from slamline.archive.archive import Archive
from slamline.archive.originals import original_object
from slamline.archive.signals import read_signal
from slamline.archive.snapshots import find_snapshot
from slamline.common import keys
from slamline.ingest import reader_keys
from slamline.ingest import reread as rereading
from slamline.ingest.ingest import ingest
from slamline.ingest.recording import parse_cache
from slamline.ingest.reread import reread, stale_trials
from slamline.plugins.loading import Plugins
from slamline.processing.staleness import reasons_stale
from slamline.readers import plugin_formats
from slamline.upkeep.status import archive_status
from slamline.upkeep.verify import verify
from slamline.upkeep.withdrawal import set_withdrawn
from tests.ingest.trials import VALUES, codes, current, ingest_one, recording, write_trial
from tests.released.record import HERE
from tests.support.archives import new_archive, publish, query

LOGGED = {"run.csv": recording(values=VALUES / 2), "log.csv": "Run,File,Speed (kn)\n1,run.csv,30\n"}


def ours(values):
    """It would pass for delimited text."""
    return "OURS\n" + recording(values=values)


class Lab:
    """The installed formats, which a test may correct. `edit` stands for a change to our own."""

    def __init__(self, monkeypatch):
        self.plugins, self.opened = Plugins({}, {}, {}), []
        self._keys, real = dict(reader_keys._own_keys()), parse_cache.open_recording
        monkeypatch.setattr(reader_keys, "_own_keys", lambda: self._keys)
        for module in (reader_keys, plugin_formats):
            monkeypatch.setattr(module, "installed", lambda _: self.plugins)
        monkeypatch.setattr(
            parse_cache, "open_recording", lambda p, h: self.opened.append(p.name) or real(p, h)
        )

    def install(self, gain, name="ours", recognises=lambda path, head: head.startswith(b"OURS")):
        def read(path):
            values = np.loadtxt(path, skiprows=2, delimiter=",")[:, 1]
            yield plugins.Samples("az", gain * values, "g", rate_hz=200)

        self.plugins.declared[name] = plugins.Format(recognises=recognises, read=read)
        self.plugins.code_keys[name] = repr(gain)

    def remove(self):
        del self.plugins.declared["ours"], self.plugins.code_keys["ours"]

    def edit(self, reader):
        self._keys[reader] += "+"


@pytest.fixture
def lab(monkeypatch):
    return Lab(monkeypatch)


def filled(archive, lab, folder):
    lab.install(gain=2)
    write_trial(folder / "text")
    write_trial(folder / "logged", LOGGED, runs=[], trial={"run_log": "log.csv"})
    write_trial(folder / "lab", {"run.csv": ours(VALUES * 3)})
    assert {each.status for each in ingest(archive, [folder])} == {"ingested"}
    shutil.rmtree(folder)
    lab.opened.clear()
    return archive


@pytest.fixture
def fleet(archive, lab, tmp_path):
    return filled(archive, lab, tmp_path / "trials")


def statuses(archive):
    return {each.trial_id: each.status for each in reread(archive)}


def largest(archive, trial_id):
    signal = current(archive, trial_id).runs[0].channels["az"].source.signal
    return max(chunk.max() for chunk in read_signal(archive.store, signal)) / VALUES.max()


def test_a_corrected_format_reaches_its_trials_and_their_results(fleet, lab):
    def maximum():
        return query(publish(fleet, ["peaks"]), "FROM peak_stats WHERE trial_id = 'lab'")[0][
            "a_max"
        ]

    def state():
        return next(
            (row.state, row.detail) for row in archive_status(fleet) if row.kind == "method"
        )

    before = maximum()
    assert (state()[0], statuses(fleet)) == ("current", {})
    lab.install(gain=1)
    assert state() == ("stale", "1 trial(s) to read again")
    assert list(reasons_stale(fleet, find_snapshot(fleet))) == ["changed reader of: lab"]
    assert statuses(fleet) == {"lab": "revised"}
    assert set(lab.opened) == {"run.csv"}
    assert maximum() == pytest.approx(before / 2)
    reasons = [revision.reason for revision in fleet.catalog().trials["lab"].revisions]
    assert reasons == [None, "read again, as its reader changed (plug-in ours)"]
    assert (state()[0], statuses(fleet), len(fleet.catalog().reader_keys)) == ("current", {}, 1)


@pytest.mark.parametrize(
    ("reader", "reached", "parses"),
    [
        ("NI TDMS", [], False),
        ("GPS tracks", [], False),
        ("run logs", ["logged"], False),
        ("delimited text", ["logged", "text"], True),
        ("trials", ["lab", "logged", "text"], False),
        ("signals", ["lab", "logged", "text"], True),
    ],
)
def test_only_what_a_change_can_reach_is_read(fleet, lab, reader, reached, parses):
    lab.edit(reader)
    assert list(stale_trials(fleet, fleet.catalog())) == reached
    assert statuses(fleet) == dict.fromkeys(reached, "unchanged")
    assert bool(lab.opened) == parses
    assert {len(entry.revisions) for entry in fleet.catalog().trials.values()} == {1}


def test_a_readers_key_covers_its_own_code_and_no_other(monkeypatch):
    real, before = keys._read_module, reader_keys._digest_own_code()

    def changed_by(edited):
        def read_module(name):
            module = real(name)
            return replace(module, digest="") if name == f"slamline.{edited}" else module

        monkeypatch.setattr(keys, "_read_module", read_module)
        return {name for name, key in reader_keys._digest_own_code().items() if key != before[name]}

    assert changed_by("readers.formats.tdms") == {"NI TDMS"}
    assert changed_by("readers.logs.run_log") == {"run logs"}
    assert {"delimited text", "xlsx"} <= changed_by("readers.text.rows") - {"trials", "NI TDMS"}
    assert not {"trials", "signals"} & changed_by("readers.text.rows")
    assert {"trials", "signals"} <= changed_by("analysis.signal.time_base")
    assert "trials" in changed_by("schemas.units")
    for other in ("archive.stores.gcs", "analysis.motion.peaks", "ingest.delivery.inbox"):
        assert keys.code_digest(f"slamline.{other}")
        assert changed_by(other) == set()


@pytest.mark.parametrize("opens_the_file", [False, True])
def test_a_new_format_takes_the_files_that_were_misread_as_text(
    archive, lab, tmp_path, opens_the_file
):
    ingest(archive, [write_trial(tmp_path / "lab", {"run.csv": ours(VALUES * 3)})])
    ingest(archive, [write_trial(tmp_path / "text")])
    by_content = {"recognises": lambda path, head: path.read_text().startswith("OURS")}
    lab.install(gain=10, **(by_content if opens_the_file else {}))
    assert statuses(archive) == {"lab": "revised"}
    assert largest(archive, "lab") == pytest.approx(30)


def test_a_refused_trial_keeps_its_revision_until_the_reader_is_corrected(fleet, lab):
    good = fleet.catalog().trials["lab"].revisions
    lab.install(gain="not a number")
    (outcome,) = reread(fleet)
    assert (outcome.status, codes(outcome)) == ("refused", ["reread_refused", "plugin_broken"])
    assert (fleet.catalog().trials["lab"].revisions, statuses(fleet)) == (good, {})
    connection = publish(fleet, ["peaks"])
    assert query(connection, "FROM problems WHERE code = 'reread_refused'")[0]["trial_id"] == "lab"
    assert len(query(connection, "FROM peak_stats")) == 3
    lab.install(gain=2)
    assert (statuses(fleet), fleet.catalog().refused) == ({"lab": "unchanged"}, {})


def test_an_absent_plugins_files_are_never_read_as_text(fleet, lab):
    lab.remove()
    lab.edit("delimited text")
    assert "lab" not in statuses(fleet)
    lab.edit("signals")
    assert [statuses(fleet)["lab"] for _ in range(2)] == ["refused"] * 2
    assert largest(fleet, "lab") == pytest.approx(6)
    lab.install(gain=1, name="renamed")
    assert (statuses(fleet), fleet.catalog().refused) == ({"lab": "revised"}, {})


def test_a_damaged_original_costs_one_trial_until_it_is_back(fleet, lab):
    name = original_object(current(fleet, "text").files["run.csv"])
    kept = fleet.store.read(name)
    fleet.store.write(name, b"damaged")
    lab.edit("signals")
    assert statuses(fleet) == {"lab": "unchanged", "logged": "unchanged", "text": "refused"}
    assert fleet.location not in fleet.catalog().model_dump_json()
    fleet.store.write(name, kept)
    assert (statuses(fleet), fleet.catalog().refused) == ({"text": "unchanged"}, {})


def test_keep_going_is_remembered_and_a_new_format_brings_back_its_run(archive, lab, tmp_path):
    files = {"a.csv": ours(VALUES), "b.csv": b"\0\1" * 99, "c.csv": bytes(99)}
    runs = [{"id": name[0], "file": name} for name in files]
    lab.install(gain=2)
    ingest_one(archive, write_trial(tmp_path / "t", files, runs=runs), keep_going=True)
    lab.install(gain=1)
    (outcome,) = reread(archive)
    assert (outcome.status, outcome.has_errors, largest(archive, "t")) == ("revised", False, 1)
    samples = [plugins.Samples("az", VALUES, "g", rate_hz=200)]
    lab.plugins.declared["b"] = plugins.Format(
        recognises=lambda path, head: b"\0\1\0" in head, read=lambda path: samples
    )
    lab.plugins.code_keys["b"] = "1"
    assert statuses(archive) == {"t": "revised"}
    assert [run.id for run in current(archive, "t").runs] == ["a", "b"]


def test_a_trial_that_was_whole_never_loses_a_run_unasked(archive, lab, tmp_path):
    files = {"a.csv": ours(VALUES), "b.csv": recording(values=VALUES / 2)}
    runs = [{"id": name[0], "file": name} for name in files]
    lab.install(gain=2)
    ingest_one(archive, write_trial(tmp_path / "t", files, runs=runs))
    lab.install(gain="not a number")
    (outcome,) = reread(archive)
    assert "--keep-going" in outcome.findings[0].message
    assert (outcome.status, len(current(archive, "t").runs)) == ("refused", 2)


def test_a_withdrawn_trial_is_read_when_it_comes_back(fleet, lab):
    set_withdrawn(fleet, "lab", True)
    lab.install(gain=1)
    assert statuses(fleet) == {}
    set_withdrawn(fleet, "lab", False)
    assert statuses(fleet) == {"lab": "revised"}


def test_a_correction_that_arrives_meanwhile_stays_current(fleet, lab, tmp_path, monkeypatch):
    def overtaken(*arguments):
        reading = real(*arguments)
        ingest_one(fleet, write_trial(tmp_path / "lab", {"run.csv": ours(VALUES * 5)}))
        return reading

    real = rereading._read
    monkeypatch.setattr(rereading, "_read", overtaken)
    lab.install(gain=1)
    reread(fleet)
    assert largest(fleet, "lab") == pytest.approx(5)


def test_on_a_bucket_only_the_originals_that_are_reached_are_fetched(
    bucket, lab, tmp_path, monkeypatch
):
    archive, fetched = filled(new_archive(bucket.url), lab, tmp_path / "trials"), set()
    real = archive.store.download
    monkeypatch.setattr(archive.store, "download", lambda n, p: fetched.add(n) or real(n, p))
    lab.install(gain=1)
    assert (statuses(archive), largest(archive, "lab")) == ({"lab": "revised"}, pytest.approx(3))
    assert fetched == set(map(original_object, current(archive, "lab").files.values()))
    bucket.requests.clear()
    assert (statuses(archive), bucket.requests) == ({}, ["GET catalog"])


def test_an_archive_of_the_first_release_is_read_again_once(tmp_path):
    with tarfile.open(HERE / "format-1.tar.xz") as packed:
        packed.extractall(tmp_path, filter="data")
    archive = Archive.open(tmp_path / "archive")
    before = {name: current(archive, name) for name in archive.catalog().active_trials}
    assert stale_trials(archive, archive.catalog()).keys() == before.keys() != set()
    assert statuses(archive) == dict.fromkeys(before, "unchanged")
    assert (statuses(archive), verify(archive)[1]) == ({}, [])
