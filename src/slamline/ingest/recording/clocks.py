"""Reading one clock of a recording: its stamps or its stated rate, and the time base they give."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from tempfile import SpooledTemporaryFile
from typing import Self

import numpy as np

from slamline.analysis.signal.arrays import Floats
from slamline.analysis.signal.clock_jumps import ClockSummary, StampScanner
from slamline.analysis.signal.late_stamps import Stall, undo_stalls
from slamline.analysis.signal.time_base import Stretch, TimeBase, fit_time_base
from slamline.archive.stores.store import Store
from slamline.common.errors import InputError, StorageError
from slamline.readers.limits import BLOCK_SAMPLES, MAX_SEGMENTS
from slamline.readers.recording import Block, Clock, ReadHints
from slamline.schemas.findings import Finding, Severity

# A logger's true rate is often a per cent off its nominal one.
RATE_TOLERANCE = 0.02

_IN_MEMORY_BYTES = 1 << 23
# Stalls are sought in this many stamps at a time, in the light of the margins on both sides.
_STALL_BLOCK, _STALL_MARGIN = 1 << 21, 1 << 18


class Stamps:
    """A clock's stamps, scanned as they come and kept for a second look. Use it in a `with`."""

    def __init__(self, store: Store, file: str) -> None:
        self.file, self.count = file, 0
        self._scanner = StampScanner()
        folder = str(store.scratch_file().parent)
        self._kept = SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=folder)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._kept.close()

    def add(self, times_s: Floats) -> None:
        self._scanner.add(times_s)
        self.count += len(times_s)
        try:
            self._kept.write(np.ascontiguousarray(times_s, np.float64).data)
        except OSError as error:
            raise StorageError(f"cannot keep the times of {self.file}: {error}") from error

    def between(self, first: int, end: int) -> Floats:
        self._kept.seek(8 * first)
        return np.frombuffer(self._kept.read(8 * (end - first)), np.float64)

    @cached_property
    def summary(self) -> ClockSummary:
        return self._scanner.finish()

    @cached_property
    def fitted(self) -> tuple[TimeBase, list[Stall]]:
        """The time base once any stalls are undone, and those stalls."""
        time_base = fit_time_base(self.summary)
        stalls: list[Stall] = []
        if time_base and not (self.summary.is_tidy and _is_plain(time_base)):
            scanner = StampScanner()
            for times_s in self._on_time(stalls):
                scanner.add(times_s)
            time_base = fit_time_base(scanner.finish()) if stalls else time_base
        return checked(time_base, self.file), stalls

    def _on_time(self, stalls: list[Stall]) -> Iterator[Floats]:
        for first in range(0, self.count, _STALL_BLOCK):
            low, end = max(first - _STALL_MARGIN, 0), first + _STALL_BLOCK
            times_s, found = undo_stalls(self.between(low, end + _STALL_MARGIN))
            stalls += (
                replace(s, first=low + s.first) for s in found if first <= low + s.first < end
            )
            yield times_s[first - low : end - low]


def _is_plain(time_base: TimeBase) -> bool:
    return len(time_base.stretches) == 1 and not time_base.stretches[0].wander_s


def checked(time_base: TimeBase | None, file: str) -> TimeBase:
    if time_base is None:
        cause = "its times do not advance, or it has too few of them to give a rate"
    elif len(time_base.stretches) > MAX_SEGMENTS:
        cause = f"its times jump more than {MAX_SEGMENTS:,} times"
    else:
        return time_base
    advice = "check the time column, or set ignore_stamps and give the rate"
    raise InputError(f"{file}: {cause}; {advice}", "time_invalid")


class ClockReader:
    """Times count from the first file's `epoch`. Files that state one same clock just carry on."""

    def __init__(self, stamps: Stamps, clock: Clock, hints: ReadHints) -> None:
        self.epoch, self.hints = clock.epoch, hints
        self._stamps, self._stated_hz = stamps, hints.rate_hz or clock.rate_hz
        # The samples without stamps that are not yet scanned, and the clock that they share.
        self._counted: Stretch | None = None
        self._is_stamped = False
        self.findings: list[Finding] = []

    @property
    def file(self) -> str:
        return self._stamps.file

    @property
    def untidy_stamps(self) -> Stamps | None:
        """The stamps, if they count and may be those of uneven samples."""
        if not self._is_stamped or self.hints.ignore_stamps:
            return None
        stamps = self._all_stamps()
        return None if stamps.summary.is_tidy else stamps

    def add(self, file: str, clock: Clock, block: Block) -> None:
        shift_s = self._since_epoch_s(file, clock.epoch)
        if block.times_s is not None:
            self._is_stamped = True
            self._all_stamps().add(block.times_s + shift_s)
        elif clock.rate_hz:
            count = len(next(iter(block.values.values()), ()))
            self._count(Stretch(0, count, clock.rate_hz, clock.start_s + shift_s))
        else:
            message = f'{file} has no times and states no rate; give the rate, such as "200 Hz"'
            raise InputError(message, "rate_missing")

    @cached_property
    def time_base(self) -> TimeBase:
        if not self._stamps.count and self._counted:
            return TimeBase((self._counted,))
        stamps = self._all_stamps()
        if self.hints.ignore_stamps:
            return self._evenly(stamps)
        time_base, stalls = stamps.fitted
        if stalls:
            message = (
                f"{self.file}: the stamps run late and catch up {len(stalls):,} time(s), by up to "
                f"{max(stall.late_s for stall in stalls):.2g} s, as when packets are stamped on "
                "arrival; those samples are taken to be evenly spaced"
            )
            self.findings.append(Finding("info", "stamps_late", message, file=self.file))
        return time_base

    def _evenly(self, stamps: Stamps) -> TimeBase:
        """Every row is one sample after the last. The stamps only check the rate, or supply it."""
        try:
            stretches = stamps.fitted[0].stretches
        except InputError:
            stretches = ()
        indices, times_s = stamps.summary.anchor_indices, stamps.summary.anchor_times_s
        span_s = float(times_s[-1] - times_s[0]) if len(times_s) else 0.0
        mean_hz = float(indices[-1] - indices[0]) / span_s if span_s > 0 else None
        usual_hz = max(stretches, key=lambda each: each.count).rate_hz if stretches else None
        rate_hz = self._stated_hz or (usual_hz if len(stretches) == 1 else mean_hz)
        if not rate_hz:
            message = f'{self.file}: its stamps give no mean rate; give the rate, such as "200 Hz"'
            raise InputError(message, "rate_missing")
        duration_s = stamps.count / rate_hz
        message = f"{self.file}: the stamps are ignored; {rate_hz:.5g} Hz gives {duration_s:.5g} s"
        severity: Severity = "info"
        if mean_hz and abs(rate_hz / mean_hz - 1) > RATE_TOLERANCE:
            severity, message = "warning", f"{message}, but they span {span_s:.5g} s"
        elif not self._stated_hz and usual_hz and abs(rate_hz / usual_hz - 1) > RATE_TOLERANCE:
            doubt = f"but between their breaks they give {usual_hz:.5g} Hz; give the rate"
            severity, message = "warning", f"{message}, {doubt}"
        self.findings.append(Finding(severity, "stamps_ignored", message, file=self.file))
        start_s = stretches[0].start_s if stretches else float(next(iter(times_s), 0))
        return TimeBase((Stretch(0, stamps.count, rate_hz, start_s),))

    def _since_epoch_s(self, file: str, epoch: datetime | None) -> float:
        if epoch is None and self.epoch is None:
            return 0.0
        if epoch and self.epoch and bool(epoch.tzinfo) == bool(self.epoch.tzinfo):
            return (epoch - self.epoch).total_seconds()
        message = (
            f"{file} cannot be joined to {self.file}: only one of them has dates, or only one has "
            "a time zone"
        )
        raise InputError(message, "files_differ")

    def _count(self, more: Stretch) -> None:
        before = self._counted
        if before and (before.rate_hz, before.start_s) == (more.rate_hz, more.start_s):
            more = Stretch(0, before.count + more.count, more.rate_hz, more.start_s)
        elif before:
            self._all_stamps()
        self._counted = more

    def _all_stamps(self) -> Stamps:
        """With those of the counted samples added."""
        if counted := self._counted:
            for first in range(0, counted.count, BLOCK_SAMPLES):
                indices = np.arange(first, min(first + BLOCK_SAMPLES, counted.count))
                self._stamps.add(counted.start_s + indices / counted.rate_hz)
        self._counted = None
        return self._stamps
