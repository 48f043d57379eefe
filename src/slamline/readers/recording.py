"""What every reader of recordings gives: channels, their clocks, and blocks of samples."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats
from slamline.schemas.findings import Finding


@dataclass(frozen=True)
class ReadHints:
    """What the user says about a file where the file itself is silent or ambiguous."""

    time_column: str | None = None
    time_unit: str | None = None
    day_first: bool | None = None
    rate_hz: float | None = None
    ignore_stamps: bool = False


@dataclass(frozen=True)
class Clock:
    """The time base that some of a file's channels share.

    Where blocks carry no times, sample i is at `start_s + i / rate_hz`, and a missing rate must
    come from the user. Times count from `epoch` where the file tells the date and time of day;
    it has no time zone unless the file implies one.
    """

    rate_hz: float | None = None
    start_s: float = 0.0
    epoch: datetime | None = None


@dataclass(frozen=True)
class FileChannel:
    """A channel as the file describes it. A stored value times `gain`, plus `offset`, is in `unit`.

    `aliases` are other names that a manifest may use: the name without its unit or its group, or
    the column's number.
    """

    name: str
    unit: str | None = None
    clock: str = ""
    aliases: tuple[str, ...] = ()
    gain: float = 1.0
    offset: float = 0.0


@dataclass(frozen=True)
class Block:
    """The next samples of channels on one clock, as recorded: nothing is repaired or made up.

    The arrays are equally long. A channel keeps one dtype throughout, and a missing value is NaN.
    So is the time of a row that has none of its own.
    """

    clock: str
    values: Mapping[str, NDArray[Any]]
    times_s: Floats | None = None


class Recording(ABC):
    """An opened file. It holds no handle between calls, and `blocks` may be called again.

    Damage that leaves the rest readable is added to `findings`, which is complete once `blocks`
    is exhausted. Anything worse raises `InputError`.
    """

    channels: tuple[FileChannel, ...]
    clocks: Mapping[str, Clock]
    findings: list[Finding]

    @abstractmethod
    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        """The named channels' samples, in file order and in bounded memory."""


@dataclass(frozen=True)
class Format:
    """`recognises` gets the path and the file's first 4 KiB. A fallback is tried last."""

    name: str
    recognises: Callable[[Path, bytes], bool]
    open: Callable[[Path, ReadHints], Recording]
    fallback: bool = False
