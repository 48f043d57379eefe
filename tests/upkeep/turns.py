"""Jobs that take turns at a real store, so that a test can pause or kill one at any request."""

import threading
from dataclasses import replace
from datetime import timedelta

from slamline.archive import leases
from slamline.common.errors import ConflictError

_REQUESTS = ("read", "exists", "list", "write", "write_file", "swap", "delete", "discard")


class _Killed(BaseException):
    pass


class Turns:
    """One job runs at a time. The others stand still, as on a laptop whose lid is closed."""

    def __init__(self, store, monkeypatch):
        self.store, self.running, self._old_leases = store, None, set()
        monkeypatch.setattr(leases, "_RENEWAL_S", 3600)
        for request in _REQUESTS:
            plain = getattr(type(store), request, None)
            monkeypatch.setattr(type(store), request, self._gated(request, plain), raising=False)

    def start(self, work):
        return Job(self, work)

    def let_ten_minutes_pass(self):
        self._old_leases |= {(each.name, each.version) for each in self.store.list("jobs")}

    def _gated(self, request, plain):
        def gated(store, subject, *arguments):
            if self.running:
                self.running.arrive(f"{request} {getattr(subject, 'name', subject)}")
            found = plain(store, subject, *arguments)
            return map(self._aged, found) if request == "list" else found

        return gated

    def _aged(self, stored):
        is_old = (stored.name, stored.version) in self._old_leases
        return replace(stored, modified=stored.modified - timedelta(minutes=10 * is_old))


class Job:
    """`conflict` is the error with which it gave way to another, if it did."""

    def __init__(self, turns, work):
        self._turns, self._is_killed, self._fault = turns, False, None
        self._go, self._stopped = threading.Semaphore(0), threading.Semaphore(0)
        self.is_over, self.conflict = False, None
        threading.Thread(target=self._run, args=(work,), daemon=True).start()

    def run(self, until=lambda request: False):
        """Go on until just before a request for which `until` is true, or to the end."""
        if not self.is_over:
            self._until, self._turns.running = until, self
            self._go.release()
            assert self._stopped.acquire(timeout=300), "a job waits for one that stands still"
            self._turns.running = None
        if self._fault:
            raise self._fault
        return self

    def kill(self):
        """None of its requests is made from here on, so it cannot clear up."""
        self._is_killed = True
        self.run()

    def arrive(self, request):
        if not self._is_killed and self._until(request):
            self._stopped.release()
            self._go.acquire()
        if self._is_killed:
            raise _Killed

    def _run(self, work):
        self._go.acquire()
        try:
            work()
        except ConflictError as error:
            self.conflict = error
        except _Killed:
            pass
        except BaseException as error:
            self._fault = error
        self.is_over = True
        self._stopped.release()
