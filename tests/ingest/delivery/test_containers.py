"""Zips and tars, and paths that lead out of a trial's folder."""

import io
import stat
import tarfile
import zipfile

import pytest

from slamline.ingest.delivery import containers, folders
from tests.ingest.trials import CLEAN, current, faults, ingest_one, ingested, write_trial


@pytest.fixture
def members(tmp_path):
    return {path.name: path.read_bytes() for path in write_trial(tmp_path / "t").iterdir()}


def pack(path, members, link=None):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
            for name, content in members.items():
                packed.writestr(name, content)
            if link:
                info = zipfile.ZipInfo(link)
                info.external_attr = (stat.S_IFLNK | 0o777) << 16
                packed.writestr(info, "../elsewhere.csv")
        return path
    with tarfile.open(path, "w:" + path.suffix[1:].replace("tar", "")) as packed:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            packed.addfile(info, io.BytesIO(content))
        if link:
            info = tarfile.TarInfo(link)
            info.type, info.linkname = tarfile.SYMTYPE, "../elsewhere.csv"
            packed.addfile(info)
    return path


@pytest.mark.parametrize("suffix", [".zip", ".tar", ".tar.gz", ".tar.xz"])
@pytest.mark.parametrize("wrapping", ["", "./", "May trials/day 1/", "day\\"])
def test_a_container_is_the_same_trial_as_its_folder(archive, tmp_path, members, suffix, wrapping):
    ingested(archive, tmp_path / "t")
    litter = {"__MACOSX/day/._trial.toml": b"\0", f"{wrapping}.DS_Store": b"\0"}
    wrapped = {wrapping + name: content for name, content in members.items()}
    assert (
        ingest_one(archive, pack(tmp_path / f"p{suffix}", litter | wrapped)).status == "unchanged"
    )


def test_names_may_differ_in_case_slashes_and_accents(archive, tmp_path):
    runs = [{"id": "r1", "file": ".\\data\\kjøring é.csv"}]
    manifest = (write_trial(tmp_path / "t", {}, runs=runs) / "trial.toml").read_bytes()
    members = {"T/TRIAL.TOML": manifest, "T/Data/KJØRING E\u0301.CSV": CLEAN, "notes.txt": "wet"}
    trial = ingested(archive, pack(tmp_path / "t.zip", members))
    assert trial.runs[0].channels["az"].files == ("Data/KJØRING É.CSV",)
    assert "../notes.txt" in trial.files


def test_two_files_that_differ_only_in_case_are_not_chosen_between(archive, tmp_path, members):
    twins = {"trial.toml": members["trial.toml"], "RUN.csv": CLEAN, "Run.csv": CLEAN}
    outcome = ingest_one(archive, pack(tmp_path / "t.zip", twins))
    assert "RUN.csv or Run.csv" in faults(outcome)["file_ambiguous"]


@pytest.mark.parametrize("suffix", [".zip", ".tar.gz"])
@pytest.mark.parametrize(
    "name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "C:\\out.csv", ""]
)
def test_a_member_that_leaves_its_folder_is_refused(archive, tmp_path, members, suffix, name):
    name = name or str(tmp_path / "out.csv")
    path = pack(tmp_path / f"p{suffix}", {**members, name: b"1"})
    outcome = ingest_one(archive, path)
    assert name in faults(outcome)["path_outside"]
    assert not list(tmp_path.rglob("out.csv"))
    (sha256,) = archive.catalog().refused[path.name].files.values()
    assert archive.store.read(f"originals/{sha256}") == path.read_bytes()


@pytest.mark.parametrize("key", ["file", "run_log", "buoy"])
@pytest.mark.parametrize("name", ["../elsewhere.csv", "../*.csv", "{}/elsewhere.csv"])
def test_a_manifest_path_that_leaves_its_folder_is_refused(archive, tmp_path, key, name):
    (tmp_path / "elsewhere.csv").write_text(CLEAN)
    name = name.format(tmp_path)
    tables = {
        "file": {"runs": [{"id": "r1", "file": name}]},
        "run_log": {"trial": {"run_log": name}},
        "buoy": {"conditions": {"buoy": [name]}},
    }
    assert "path_outside" in faults(ingest_one(archive, write_trial(tmp_path / "t", **tables[key])))


@pytest.mark.parametrize("suffix", [".zip", ".tar", ""])
def test_a_link_is_refused_and_not_followed(archive, tmp_path, members, suffix):
    (tmp_path / "elsewhere.csv").write_text("private")
    (tmp_path / "t" / "link.csv").symlink_to("../elsewhere.csv")
    path = pack(tmp_path / f"p{suffix}", members, link="link.csv") if suffix else tmp_path / "t"
    assert "link.csv" in faults(ingest_one(archive, path))["link_refused"]
    kept = [archive.store.read(stored.name) for stored in archive.store.list("originals")]
    assert kept
    assert b"private" not in kept


def test_a_size_past_the_limit_is_refused_from_its_header_alone(archive, tmp_path, members):
    info = tarfile.TarInfo("run.csv")
    info.size = 1 << 32
    (tmp_path / "p.tar").write_bytes(info.tobuf() + bytes(1024))
    assert "limit" in faults(ingest_one(archive, tmp_path / "p.tar"))["too_large"]
    with zipfile.ZipFile(pack(tmp_path / "p.zip", members), "a") as packed:
        packed.writestr("more.csv", "1")
        packed.getinfo("more.csv").file_size = 1 << 30
    assert "limit" in faults(ingest_one(archive, tmp_path / "p.zip"))["too_large"]


@pytest.mark.parametrize("suffix", [".zip", ".tar", ""])
def test_too_many_files_are_refused(archive, tmp_path, members, monkeypatch, suffix):
    for module in (containers, folders):
        monkeypatch.setattr(module, "MAX_MEMBERS", 1)
    path = pack(tmp_path / f"p{suffix}", members) if suffix else tmp_path / "t"
    assert list(faults(ingest_one(archive, path))) == ["too_many_files"]


@pytest.mark.parametrize("suffix", [".zip", ".tar", ".tar.gz", ".tar.xz"])
def test_a_container_cut_short_is_refused(archive, tmp_path, members, suffix):
    whole = pack(path := tmp_path / f"p{suffix}", dict(sorted(members.items())[::-1])).read_bytes()
    for size in (0, 100, 1024, len(whole) // 2):
        path.write_bytes(whole[:size])
        assert set(faults(ingest_one(archive, path))) <= {"file_unreadable", "not_a_trial"}


@pytest.mark.parametrize("suffix", [".zip", ".tar.gz"])
def test_a_flipped_bit_is_refused_and_the_container_is_kept(archive, tmp_path, members, suffix):
    damaged = bytearray(pack(path := tmp_path / f"p{suffix}", members).read_bytes())
    damaged[len(damaged) // 2] ^= 1
    path.write_bytes(damaged)
    outcome = ingest_one(archive, path)
    assert list(faults(outcome)) == ["file_unreadable"]
    assert archive.store.read(f"originals/{outcome.files[path.name]}") == damaged


def test_several_trials_in_one_container_are_named(archive, tmp_path, members):
    both = {f"{day}/{name}": content for day in "ab" for name, content in members.items()}
    assert (
        "a/ and b/" in faults(ingest_one(archive, pack(tmp_path / "p.zip", both)))["several_trials"]
    )


def test_what_is_no_trial_is_refused_by_name(archive, tmp_path, members):
    assert "analyze" in faults(ingest_one(archive, tmp_path / "t" / "run.csv"))["not_a_trial"]
    assert "lost" in faults(ingest_one(archive, tmp_path / "lost"))["file_missing"]
    (tmp_path / "t" / "trial.toml").rename(tmp_path / "t" / "trial.toml.txt")
    assert (
        "rename trial.toml.txt" in faults(ingest_one(archive, tmp_path / "t"))["manifest_missing"]
    )


def test_odd_names_stay_text(archive, tmp_path):
    name = "O'Neil <b>/../=1+1"
    tables = {"craft": {"id": name}, "trial": {"id": name}}
    files, runs = {"run [1] 100%.csv": CLEAN}, [{"id": name, "file": "run [1] 100%.csv"}]
    ingested(archive, write_trial(tmp_path / "t", files, runs=runs, **tables))
    trial = current(archive, name)
    assert (trial.craft.id, trial.runs[0].id) == (name, name)
    assert not any("Neil" in stored.name for stored in archive.store.list(""))
