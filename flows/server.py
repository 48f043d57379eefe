"""Finding the user's Prefect server, or starting one. Importing this does not import Prefect."""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import IO

from filelock import FileLock

from slamline.common.errors import SlamlineError

_START_TIMEOUT_S = 300
_LOOPBACK = "127.0.0.1"


def _prefect_home() -> Path:
    return Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()


def configured_api_url() -> str | None:
    """Prefect takes seconds to import, so it is asked only if one of its files names a server."""
    if url := os.environ.get("PREFECT_API_URL"):
        return url
    profiles = Path(os.environ.get("PREFECT_PROFILES_PATH", _prefect_home() / "profiles.toml"))
    for path in (profiles, Path("prefect.toml"), Path(".env"), Path("pyproject.toml")):
        with suppress(OSError):
            if re.search(rb"(?i)prefect_api_url|api\.url|api\]|api\s*=\s*\{", path.read_bytes()):
                from prefect.settings import get_current_settings

                return get_current_settings().api.url
    return None


@contextmanager
def prefect_server(
    *, scheduling: bool = False, port: int | None = None, meanwhile: Callable[[], object] = dict
) -> Iterator[str]:
    """Use the configured server, or else run one for the length of the block. Yields its URL.

    `meanwhile` is called while the server starts, which takes ten seconds or more.
    """
    with ExitStack() as stack:
        if url := configured_api_url():
            meanwhile()
            _check_reachable(url)
        else:
            url = stack.enter_context(_local_server(scheduling, _free_port(port), meanwhile))
        yield url


def _check_reachable(url: str) -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        if fault := client.api_healthcheck():
            raise SlamlineError(
                f"the Prefect server at {url} does not answer ({fault}); "
                "start it, or unset PREFECT_API_URL to work without one"
            )


def _free_port(wanted: int | None) -> int:
    try:
        with socket.create_server((_LOOPBACK, wanted or 0)) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        raise SlamlineError(f"port {wanted} is not free; choose another with --port") from error


@contextmanager
def _local_server(scheduling: bool, port: int, meanwhile: Callable[[], object]) -> Iterator[str]:
    origin = f"http://{_LOOPBACK}:{port}"
    settings = {
        "PREFECT_API_URL": f"{origin}/api",
        "PREFECT_SERVER_UI_ENABLED": str(scheduling),
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin,
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "no_proxy": f"{_LOOPBACK},{os.environ.get('no_proxy', os.environ.get('NO_PROXY', ''))}",
    }
    kind = "scheduling" if scheduling else "temporary"
    command = [sys.executable, "-P", "-m", "slamline.flows.server_main", str(port), kind]
    _prefect_home().mkdir(parents=True, exist_ok=True)
    with _environment(settings), tempfile.TemporaryFile() as log, ExitStack() as stack:
        # Two servers that start together would both try to create Prefect's database.
        with FileLock(_prefect_home() / "slamline-start.lock"):
            server = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=log, stderr=log, start_new_session=True
            )
            stack.enter_context(server)
            meanwhile()
            from prefect.settings import PREFECT_API_URL, temporary_settings

            _wait_until_healthy(server, port, log)
        stack.enter_context(temporary_settings({PREFECT_API_URL: settings["PREFECT_API_URL"]}))
        stack.callback(_flush_to_server)
        yield settings["PREFECT_API_URL"]


@contextmanager
def _environment(settings: dict[str, str]) -> Iterator[None]:
    before = {name: os.environ[name] for name in settings if name in os.environ}
    os.environ.update(settings)
    try:
        yield
    finally:
        for name in settings:
            del os.environ[name]
        os.environ.update(before)


def _wait_until_healthy(server: "subprocess.Popen[bytes]", port: int, log: IO[bytes]) -> None:
    deadline = time.monotonic() + _START_TIMEOUT_S
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError, HTTPException), closing(HTTPConnection(_LOOPBACK, port, 5)) as http:
            http.request("GET", "/api/health")
            if http.getresponse().status == 200:
                return
        time.sleep(0.1)
    log.seek(0)
    last_lines = b"\n".join(log.read().splitlines()[-3:]).decode(errors="replace")
    raise SlamlineError(f"the local Prefect server did not start: {last_lines or 'timed out'}")


def _flush_to_server() -> None:
    """Prefect sends logs and task states from background threads, which must finish first."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=10)
    EventsWorker.drain_all(timeout=10)
