"""What can be checked of the image and the deployment with neither Docker nor Terraform."""

import re
import tomllib
from importlib.metadata import requires
from pathlib import Path

import typer
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from slamline.cli.app import build_app
from slamline.transforms.runners import engines

ROOT = Path(__file__).resolve().parents[2]
DOCKERFILE = (ROOT / "infra/Dockerfile").read_text()
TERRAFORM = "\n".join(path.read_text() for path in sorted(ROOT.glob("infra/terraform/*.tf")))
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
PINS = dict(re.findall(r"^(\S+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.M))
RESOURCES = {
    f"{kind}.{name}": body
    for kind, name, body in re.findall(
        r'^resource "(\w+)" "(\w+)" {(.*?)^}', TERRAFORM, re.M | re.S
    )
}
APPLIED = {
    "google_storage_bucket.inbox.url": "gs://sea-lab-slamline-inbox",
    "google_storage_bucket.archive.url": "gs://sea-lab-slamline-archive",
    "google_storage_bucket.temp[0].url": "gs://sea-lab-slamline-temp",
    "google_service_account.worker[0].email": "slamline-worker@sea-lab.example",
    "google_compute_subnetwork.workers[0].self_link": "regions/europe-west2/subnetworks/slamline",
    "local.image": "slamline:1",
    "google_storage_bucket.report[0].url": "gs://sea-lab-slamline-report",
    "var.gc_keep_last": "30",
    "var.report_units": "si",
    "var.settle": "30 min",
    "var.max_workers": "10",
    "var.project": "sea-lab",
    "var.region": "europe-west2",
}


def arguments(local):
    """One of the job's lists of arguments, as it would be once applied."""
    listed = re.search(rf"^  {local} = .*?\[$(.*?)^  \]", TERRAFORM, re.M | re.S)[1]
    words = re.findall(r'^ *"(.*)",$', listed, re.M)
    return [re.sub(r"\$\{(.*?)\}", lambda used: APPLIED[used[1]], word) for word in words]


def test_every_reference_is_declared_and_every_variable_used():
    assert set(re.findall(r"\b(google_\w+\.\w+)", TERRAFORM)) <= set(RESOURCES)
    variables = re.findall(r'^variable "(\w+)"', TERRAFORM, re.M)
    assert set(re.findall(r"\bvar\.(\w+)", TERRAFORM)) == set(variables)
    blocks = "".join(re.findall(r"^locals {(.*?)^}", TERRAFORM, re.M | re.S))
    declared = re.findall(r"^  (\w+) += ", blocks, re.M)
    assert set(re.findall(r"\blocal\.(\w+)", TERRAFORM)) == set(declared)


def test_buckets_are_private_and_the_archive_keeps_what_is_replaced():
    buckets = [body for name, body in RESOURCES.items() if "google_storage_bucket." in name]
    assert len(buckets) == 4
    for body in buckets:
        assert re.search(r'public_access_prevention += "enforced"', body)
        assert re.search(r"uniform_bucket_level_access += true", body)
    archive = RESOURCES["google_storage_bucket.archive"]
    assert re.search(r"versioning {\s+enabled = true", archive)
    assert archive.count("lifecycle_rule") == len(re.findall('with_state += "ARCHIVED"', archive))


def test_only_dataflows_own_roles_are_granted_on_the_whole_project():
    grants = "".join(body for name, body in RESOURCES.items() if "google_project_iam" in name)
    assert set(re.findall(r"roles/([\w.]+)", grants)) == {"dataflow.developer", "dataflow.worker"}


def test_the_jobs_command_line_parses_and_passes_beams_validation(monkeypatch):
    name, *given = arguments("nightly_arguments")
    command = typer.main.get_command(build_app()).commands[name]
    assert command.make_context(name, given.copy()).args == []
    context = command.make_context(name, [*given, *arguments("dataflow_arguments")])
    assert context.params["inbox"] == APPLIED["google_storage_bucket.inbox.url"]
    monkeypatch.setattr(engines, "require_extra", lambda *_: None)
    options = engines.choose_engine(context.args, context.params["archive"]).options()
    assert options.get_all_options()["runner"].endswith("DataflowRunner")
    assert options.get_all_options()["use_public_ips"] is False


def test_the_optional_arguments_and_those_of_gc_parse():
    commands = typer.main.get_command(build_app()).commands
    parts = ("nightly_arguments", "keep_going_arguments", "report_arguments")
    name, *given = (word for part in parts for word in arguments(part))
    context = commands[name].make_context(name, given)
    assert context.args == []
    assert context.params["report"] == APPLIED["google_storage_bucket.report[0].url"]
    assert (context.params["settle"], context.params["keep_going"]) == ("30 min", True)
    name, *given = arguments("gc_arguments")
    params = commands[name].make_context(name, given).params
    assert (int(params["keep_last"]), params["delete"]) == (30, True)


def test_the_image_gets_everything_that_the_package_is_built_from():
    lines = re.findall(r"^COPY (?!--from)(.*) \S+$", DOCKERFILE, re.M)
    copied = {name for line in lines for name in line.split()}
    packages = PROJECT["tool"]["setuptools"]["package-dir"].values()
    needed = {Path(folder).parts[0] for folder in packages} | {PROJECT["project"]["readme"]}
    assert copied == needed | {"pyproject.toml", "constraints.txt"}
    assert all((ROOT / name).exists() for name in copied)
    ignored = (ROOT / "infra/Dockerfile.dockerignore").read_text()
    assert set(re.findall(r"^!(.*)", ignored, re.M)) == copied


def test_the_images_launcher_matches_its_python_and_beam():
    python, beam = re.search(r"FROM apache/beam_python(\S+)_sdk:(\S+)", DOCKERFILE).groups()
    assert f"FROM python:{python}-" in DOCKERFILE
    assert beam == PINS["apache-beam"]


def test_the_images_extras_exist_and_fit_the_pins():
    extras = re.search(r"'\.\[(.*)\]'", DOCKERFILE)[1].split(",")
    assert set(extras) <= set(PROJECT["project"]["optional-dependencies"])
    of_beam = [Requirement(line) for line in requires("apache-beam")]
    for needed in (r for r in of_beam if not r.marker or r.marker.evaluate({"extra": "gcp"})):
        pin = f"^{canonicalize_name(needed.name)}==(\\S+)"
        pinned = re.findall(pin, (ROOT / "constraints.txt").read_text(), re.M)
        assert any(version in needed.specifier for version in pinned), needed
