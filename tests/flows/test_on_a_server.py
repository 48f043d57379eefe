"""The flows against real Prefect servers on loopback."""

import hashlib
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import numpy as np
import pytest

from slamline.processing.process import process
from slamline.schemas.method import Method
from tests.ingest.trials import VALUES, recording, write_trial
from tests.support import commands
from tests.support.archives import new_archive
from tests.support.deliveries import deliver, deliver_broken
from tests.support.fleets import add_reported_craft

pytestmark = pytest.mark.system

EVERY_TEN_SECONDS = "* * * * * */10"


def wait_for(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return found


class Served:
    """`slamline serve`, and the Prefect server that it starts."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.folder, self.archive = folder, folder / "archive"
        self.env = {"PREFECT_API_URL": f"http://127.0.0.1:{self.port}/api"}

    def post(self, path, body=None):
        try:
            with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as http:
                headers = {"Content-Type": "application/json"}
                http.request("POST", f"/api/{path}", json.dumps(body or {}), headers)
                return json.load(http.getresponse())
        except ConnectionError:
            return None

    def flow_runs(self, archive):
        runs = self.post("flow_runs/filter", {"sort": "START_TIME_ASC"}) or []
        own = (run for run in runs if run["parameters"].get("archive") == str(archive))
        return [run for run in own if run["end_time"]]

    def artifact_of(self, run):
        # Prefect gives a failed run an artifact of its own as well.
        wanted = {"flow_run_id": {"any_": [run["id"]]}, "key": {"any_": ["slamline-nightly"]}}
        [artifact] = self.post("artifacts/filter", {"artifacts": wanted})
        return artifact["data"]

    def states_of(self, run, names):
        wanted = {"flow_runs": {"id": {"any_": [run["id"]]}}}

        def finished():
            tasks = [t for t in self.post("task_runs/filter", wanted) if t["end_time"]]
            states = {t["name"]: (t["state_type"], t["state_name"]) for t in tasks}
            return states.keys() >= set(names) and [states[name] for name in names]

        return wait_for(finished, seconds=60)

    def warnings_of(self, run):
        wanted = {"flow_run_id": {"any_": [run["id"]]}, "level": {"ge_": 30}}
        return "\n".join(log["message"] for log in self.post("logs/filter", {"logs": wanted}))

    def tries_of(self, run, task):
        wanted = {"flow_runs": {"id": {"any_": [run["id"]]}}}

        def finished():
            tasks = self.post("task_runs/filter", wanted)
            return [t["run_count"] for t in tasks if t["name"].startswith(task) and t["end_time"]]

        return wait_for(finished)


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    served = Served(tmp_path_factory.mktemp("served"))
    deliver(served.folder / "inbox" / "first")
    options = ["--inbox", "inbox", "--archive", "archive", "--port", str(served.port)]
    options += ["--report", "site"]
    command = [commands.SLAMLINE, "serve", "--cron", EVERY_TEN_SECONDS, *options]
    with subprocess.Popen(command, cwd=served.folder) as serving:
        try:
            served.first_run = wait_for(lambda: served.flow_runs(served.archive))[0]
            served.post(f"deployments/{served.first_run['deployment_id']}/pause_deployment")
            yield served
        finally:
            serving.send_signal(signal.SIGTERM)
    wait_for(lambda: served.post("flows/filter") is None, seconds=60)


def test_a_scheduled_run_fires_and_publishes(served):
    assert served.first_run["auto_scheduled"]
    assert served.first_run["state_type"] == "COMPLETED"
    assert "| first | first | ingested | 1 |" in served.artifact_of(served.first_run)
    found = commands.rows("sql", "SELECT trial_id FROM peak_stats", "--archive", served.archive)
    assert found == [{"trial_id": "first"}]
    assert "page(s) written, 0 unchanged" in served.artifact_of(served.first_run)
    assert (served.folder / "site" / "index.html").is_file()


def test_a_partial_failure_shows_in_the_flows_state_and_every_method_is_published(served, tmp_path):
    archive, inbox = tmp_path / "archive", tmp_path / "inbox"
    commands.run("ingest", deliver(tmp_path / "old"), "--archive", archive, env=served.env)
    (tmp_path / "soft.toml").write_text('[decomposition]\ncutoff = "4 Hz"\n')
    commands.run(
        "process", "--method", tmp_path / "soft.toml", "--archive", archive, env=served.env
    )
    deliver(inbox / "new", [2])
    deliver_broken(inbox / "<b>bad")
    rows = commands.rows(
        "nightly", "--inbox", inbox, "--archive", archive, env=served.env, status=1
    )
    assert [(row["method"], row["computed"] > 0) for row in rows] == [
        ("default", True),
        ("soft", True),
    ]
    *direct, night = served.flow_runs(archive)
    assert [run["state_type"] for run in direct] == ["COMPLETED", "COMPLETED"]
    assert night["state_type"] == "FAILED"
    assert "<b>bad was refused" in night["state"]["message"]
    assert "&#60;b&#62;bad was refused" in served.artifact_of(night)


def test_the_morning_shows_each_delivery_and_what_is_suspect_repaired_and_moved(served, tmp_path):
    archive, inbox = new_archive(tmp_path / "archive"), tmp_path / "inbox"
    add_reported_craft(archive, "a")
    process(archive, Method())
    add_reported_craft(archive, "a", factor=1.2)
    archive.store.write("catalog", b"damaged")
    clipped = recording(values=np.minimum(VALUES, np.quantile(VALUES, 0.99)))
    write_trial(inbox / "clipped", {"run.csv": clipped})
    deliver_broken(inbox / "bad {0}")
    for file in inbox.rglob("*"):
        os.utime(file, (0, 0))
    deliver(inbox / "late", [2])
    options = ("--inbox", inbox, "--archive", archive.location, "--settle", "1 h")
    commands.run("nightly", *options, env=served.env, status=1)

    (night,) = served.flow_runs(archive.location)
    assert served.states_of(night, ["clipped", "bad {0}", "late"]) == [
        ("COMPLETED", "Ingested"),
        ("FAILED", "Refused"),
        ("COMPLETED", "Waiting"),
    ]
    warnings = served.warnings_of(night)
    assert re.search(r"^clipped, run r1, az: .*\[clip", warnings, re.MULTILINE)
    assert "[file_missing]" in warnings
    assert "catalog was damaged and has been rebuilt" in warnings
    sections = dict(part.split("\n", 1) for part in served.artifact_of(night).split("\n## "))
    assert "| late |  | waiting | 0 | " in sections["What came in"]
    assert re.search(r"clipped, run r1, az \| clip\w+ \| yes", sections["What is suspect"])
    assert "catalog was damaged and has been rebuilt" in sections["What was repaired"]
    assert re.search(r"\| A \| a_1_10 .* \+20\.0 % \| 9 to 9", sections["How the equations moved"])


def test_two_nightlies_at_once_agree(served, tmp_path):
    archive, inbox = tmp_path / "archive", tmp_path / "inbox"
    for seed in range(3):
        deliver(inbox / f"t{seed}", [seed])
    arguments = ("nightly", "--inbox", inbox, "--archive", archive)
    with ThreadPoolExecutor() as pool:
        outcomes = list(pool.map(lambda _: commands.rows(*arguments, env=served.env)[0], range(2)))
    assert outcomes[0]["snapshot"] == outcomes[1]["snapshot"]
    assert len(commands.rows("sql", "FROM peak_stats", "--archive", archive)) == 3
    assert commands.rows("verify", "--archive", archive) == []


@pytest.mark.parametrize(("status", "tries", "exit_status"), [(503, 2, 0), (403, 1, 1)])
def test_only_a_passing_fault_is_retried(served, bucket, tmp_path, status, tries, exit_status):
    deliver(tmp_path / "inbox" / "trial")
    # The store makes three tries of its own at an object before Prefect hears of a fault.
    manifest = hashlib.sha256((tmp_path / "inbox/trial/trial.toml").read_bytes()).hexdigest()
    bucket.fail(status, match=f"PUT originals/{manifest}", times=3)
    env = {**served.env, **bucket.env, "SLAMLINE_RETRY_SECONDS": "0.001"}
    arguments = ("nightly", "--inbox", tmp_path / "inbox", "--archive", bucket.url)
    commands.run(*arguments, env=env, status=exit_status)
    assert served.tries_of(served.flow_runs(bucket.url)[-1], "ingest_inbox") == [tries]


def test_prefect_yaml_deploys_to_a_work_pool_whose_worker_runs_it(served, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    archive, inbox = tmp_path / "archive", deliver(tmp_path / "inbox" / "trial").parent
    places = {"SLAMLINE_ARCHIVE": str(archive), "SLAMLINE_INBOX": str(inbox), "DO_NOT_TRACK": "1"}

    def prefect(*arguments):
        command = [commands.SLAMLINE.with_name("prefect"), "--no-prompt", *arguments]
        subprocess.run(
            command, cwd=tmp_path, env={**os.environ, **served.env, **places}, check=True
        )

    served.post("work_pools/", {"name": "slamline", "type": "process"})
    prefect("deploy", "--all")
    [deployment] = served.post(
        "deployments/filter", {"deployments": {"name": {"any_": ["nightly"]}}}
    )
    assert deployment["work_pool_name"] == "slamline"
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 2 * * *"
    served.post(f"deployments/{deployment['id']}/create_flow_run")
    prefect("worker", "start", "--pool", "slamline", "--run-once", "--install-policy", "never")
    assert [run["state_type"] for run in served.flow_runs(archive)] == ["COMPLETED"]
    assert len(commands.rows("sql", "FROM peak_stats", "--archive", archive)) == 1


def test_a_server_that_is_down_is_named(tmp_path):
    env = Served(tmp_path).env
    done = commands.run("process", "--archive", tmp_path, env=env, status=1)
    assert f"{env['PREFECT_API_URL']} does not answer" in done.stderr


def test_a_wrong_schedule_is_named(tmp_path):
    done = commands.run("serve", "--inbox", tmp_path, "--cron", "nightly", status=1)
    assert "--cron or --timezone is not valid" in done.stderr
