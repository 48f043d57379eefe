"""Talking to Cloud Storage: the client, how long a request is tried, and what its errors mean."""

import math
import os
import threading
from collections.abc import Callable
from functools import cache
from http import HTTPStatus
from typing import Any, TypeVar, cast

from google.api_core.exceptions import GoogleAPIError, RetryError
from google.auth.credentials import AnonymousCredentials
from google.auth.exceptions import GoogleAuthError, TransportError
from google.cloud.storage import Client
from google.cloud.storage.exceptions import DataCorruption, InvalidResponse
from google.cloud.storage.retry import DEFAULT_RETRY
from requests import RequestException
from urllib3.exceptions import HTTPError

from slamline.common.errors import InputError, StorageError, TransientStorageError

T = TypeVar("T")

_RETRY_SECONDS = "SLAMLINE_RETRY_SECONDS"
_DEFAULT_RETRY_S = 60.0
# Short enough that a connection that stalls leaves time for another.
_SILENCE_S = 25.0
_SLOWEST_BYTES_PER_S = 8000
_FEWEST_TRIES = 3
_FIRST_WAIT_SHARE, _LONGEST_WAIT_SHARE = 1 / 120, 1 / 4

_NETWORK_FAULTS = (RequestException, HTTPError, TransportError, ConnectionError, TimeoutError)
FAULTS = (GoogleAPIError, GoogleAuthError, InvalidResponse, DataCorruption, *_NETWORK_FAULTS)

_SIGN_IN = "run `gcloud auth application-default login`, or set GOOGLE_APPLICATION_CREDENTIALS"
_making_client = threading.Lock()


class Retries:
    """Google's choice of the faults worth another try, with waits that double.

    Google's clock starts with the first try, so a long transfer that failed would never have a
    second. Here it starts again after any bytes have been `received`.
    """

    def __init__(self, received: Callable[[], int] = lambda: 0) -> None:
        seconds = retry_seconds()
        waits = DEFAULT_RETRY.with_delay(seconds * _FIRST_WAIT_SHARE, seconds * _LONGEST_WAIT_SHARE)
        self._retry, self._received = waits.with_timeout(seconds), received
        self.has_retried = False

    def options(self, n_sent: int = 0) -> dict[str, Any]:
        """The time limit covers the whole of what a request sends, but each part of its answer."""
        return {"retry": self, "timeout": _SILENCE_S + n_sent / _SLOWEST_BYTES_PER_S}

    def __call__(self, request: Callable[[], T]) -> Callable[[], T]:
        faults: list[Exception] = []

        def until_given_up() -> T:
            while True:
                before = self._received()
                try:
                    return cast(T, self._retry(request, on_error=faults.append)())
                except RetryError:
                    if self._received() == before and len(faults) >= _FEWEST_TRIES:
                        raise
                finally:
                    self.has_retried |= bool(faults)

        return until_given_up


def client() -> Client:
    """This process's client: of the emulator if STORAGE_EMULATOR_HOST names one, else Google's."""
    with _making_client:
        return _client(os.getpid(), os.environ.get("STORAGE_EMULATOR_HOST"))


@cache
def _client(_process: int, emulator: str | None) -> Client:
    # Otherwise the library asks about each bucket in the background, to label traces.
    os.environ.setdefault("DISABLE_GCS_PYTHON_CLIENT_OTEL_BUCKET_METADATA", "true")
    if not emulator:
        return Client(project=None)
    endpoint = emulator.rstrip("/") if "://" in emulator else f"http://{emulator}"
    return Client(None, AnonymousCredentials(), client_options={"api_endpoint": endpoint})


def retry_seconds() -> float:
    text = os.environ.get(_RETRY_SECONDS)
    try:
        seconds = float(text or _DEFAULT_RETRY_S)
    except ValueError:
        seconds = math.nan
    if not 0 < seconds < math.inf:
        raise InputError(f"{_RETRY_SECONDS} must be a positive number, not {text!r}")
    return seconds


def status_of(error: BaseException) -> int | None:
    """The HTTP status behind a fault, if there was an answer."""
    if isinstance(error, InvalidResponse):
        return int(error.response.status_code)
    code = getattr(error, "code", None)
    return int(code) if isinstance(code, int) else None


def explain(error: BaseException, failure: str) -> StorageError:
    """One of `FAULTS` in slamline's terms. `failure` says what could not be done."""
    if isinstance(error, RetryError):
        tried = f"{_cause(error.cause)}, even after {retry_seconds():g} s of trying"
        return TransientStorageError(f"{failure}: {tried}")
    status = status_of(error) or 0
    is_temporary = (
        isinstance(error, (DataCorruption, *_NETWORK_FAULTS))
        or status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
        or status >= HTTPStatus.INTERNAL_SERVER_ERROR
        or getattr(error, "retryable", False)
    )
    return (TransientStorageError if is_temporary else StorageError)(f"{failure}: {_cause(error)}")


def _cause(error: BaseException) -> str:
    status = status_of(error)
    if isinstance(error, DataCorruption):
        return "the data was damaged in transfer (its checksum did not match)"
    if isinstance(error, _NETWORK_FAULTS):
        return f"Cloud Storage cannot be reached ({type(error).__name__})"
    if isinstance(error, GoogleAuthError) or status == HTTPStatus.UNAUTHORIZED:
        return f"there are no valid Google credentials; {_SIGN_IN}"
    if status == HTTPStatus.FORBIDDEN:
        return (
            "permission denied (403); reading needs the role roles/storage.objectViewer on the "
            f"bucket, and writing roles/storage.objectUser. Google says: {_words(error)}"
        )
    if status in list(HTTPStatus):
        return f"Cloud Storage answered {status} {HTTPStatus(status).phrase}: {_words(error)}"
    return _words(error)


def _words(error: BaseException) -> str:
    """The server's own explanation, without the request that the library wraps it in."""
    try:
        return str(error.response.json()["error"]["message"])  # type: ignore[attr-defined]
    except (AttributeError, KeyError, RuntimeError, TypeError, ValueError):
        return " ".join(str(error).split())
