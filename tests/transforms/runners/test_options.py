"""Beam's options are checked before any work, with no network."""

import socket
import subprocess
import sys

import apache_beam as beam
import pytest
from apache_beam.options.pipeline_options import SetupOptions, WorkerOptions

from slamline.common.errors import InputError
from slamline.common.threads import usable_cores
from slamline.processing.process import process
from slamline.schemas.method import Method
from slamline.transforms.parallel import PlannedJob
from slamline.transforms.pipeline import build_pipeline
from slamline.transforms.runners import arguments, engines
from slamline.transforms.runners.check import check_beam_arguments
from slamline.transforms.runners.engines import choose_engine
from tests.support.small_fleet import small_fleet

ARCHIVE = "gs://lab/archive"
DATAFLOW = (
    "--runner DataflowRunner --project sea-lab --region europe-west2 "
    "--temp_location gs://lab-temp/beam --sdk_container_image slamline:1"
)


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    attempts = []

    def record(*address):
        attempts.append(address)
        raise OSError("this test has no network")

    monkeypatch.setattr(socket.socket, "connect", record)
    monkeypatch.setattr(socket, "getaddrinfo", record)
    yield
    assert not attempts


@pytest.fixture
def as_if_dataflow_were_installed(monkeypatch):
    monkeypatch.setattr(engines, "require_extra", lambda *_: None)


@pytest.mark.parametrize(
    "spelling",
    [
        "",
        "--runner DirectRunner",
        "--runner=direct",
        "--runner DIRECTRUNNER",
        "--runner SwitchingDirectRunner",
        "--runner BundleBasedDirect",
        "--runner fnapi",
        "--runner apache_beam.runners.DirectRunner",
        "--runner apache_beam.runners.direct.direct_runner.DirectRunner",
        "--direct_num_workers 0 --direct_running_mode multi_threading",
    ],
)
def test_the_direct_runner_is_always_the_python_engine_on_every_core(spelling):
    engine = choose_engine(spelling.split(), "archive")
    assert type(beam.Pipeline(options=engine.options()).runner).__name__ == "FnApiRunner"
    assert engine.threads == usable_cores()
    assert engine.options().get_all_options()["direct_running_mode"] == "in_memory"


def test_beams_own_options_reach_it():
    engine = choose_engine(["--direct_num_workers=3", "--no_pipeline_type_check"], "archive")
    assert engine.threads == 3
    assert engine.options().get_all_options()["pipeline_type_check"] is False


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("--runner DirektRunner", "no runner 'DirektRunner'; did you mean 'DirectRunner'"),
        ("--runner my.own.Runner", "my.own.Runner cannot be loaded"),
        ("--runner collections.Counter", "not a Beam runner"),
        ("--runner", "--runner: expected one argument"),
        ("--runer direct", "--runer is an option neither.*did you mean '--runner'"),
        ("--direct-num-workers=2", "did you mean '--direct_num_workers'"),
        ("--direct_num 2", "--direct_num is an option neither"),
        ("--direct_num_workers two", "invalid int value: 'two'"),
        ("--direct_num_workers=-1", "must be positive"),
        ("--direct_running_mode fast", "invalid choice: 'fast'"),
        ("strict.toml", "unexpected argument 'strict.toml'"),
        ("--dask_npartitions 4", "needs --runner DaskRunner"),
        ("--no_wait_until_finish", "cannot be used"),
        ("--runner dataflow --project sea-lab", "needs --region, --temp_location, --sdk_contai"),
        (f"{DATAFLOW} --project 12345", "Invalid Project ID"),
        (f"{DATAFLOW} --job_name Nightly_1", "Invalid job_name"),
        (f"{DATAFLOW} --temp_location /tmp/beam", "Invalid GCS path"),
        (f"{DATAFLOW} --num_workers 9 --max_num_workers 2", "cannot exceed"),
    ],
)
def test_a_wrong_option_is_refused_by_name(given, words):
    with pytest.raises(InputError, match=words) as caught:
        check_beam_arguments(given.split(), ARCHIVE)
    assert caught.value.code == "bad_beam_option"


def test_dataflow_refuses_a_folder():
    with pytest.raises(InputError, match="workers cannot see the folder /data/archive"):
        check_beam_arguments(DATAFLOW.split(), "/data/archive")


@pytest.mark.parametrize(("given", "extra"), [(DATAFLOW, "dataflow"), ("--runner dask", "dask")])
def test_a_missing_extra_is_named(monkeypatch, given, extra):
    monkeypatch.setattr(arguments, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=rf"slamline\[{extra}\]") as caught:
        check_beam_arguments(given.split(), ARCHIVE)
    assert caught.value.code == "extra_missing"


@pytest.mark.usefixtures("as_if_dataflow_were_installed")
def test_the_pipeline_builds_for_dataflow_with_the_worker_image(tmp_path):
    class BuiltError(Exception):
        pass

    def build_only(job, workload):
        options = choose_engine(DATAFLOW.split(), ARCHIVE).options(dry_run=True)
        assert options.view_as(WorkerOptions).sdk_container_image == "slamline:1"
        assert options.view_as(SetupOptions).sdk_location == "container"
        pipeline = beam.Pipeline(options=options)
        build_pipeline(pipeline, PlannedJob(job, workload))
        graph = pipeline.to_runner_api().components.transforms.values()
        assert {"Decompose", "PredictExtremes"} <= {step.unique_name for step in graph}
        raise BuiltError

    with pytest.raises(BuiltError):
        process(small_fleet(tmp_path, n_trials=1), Method(), build_only)


def test_checking_no_options_does_not_import_beam():
    script = (
        "import sys; from slamline.transforms.runners.check import check_beam_arguments as check;"
        "check([], 'archive'); sys.exit('apache_beam' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
