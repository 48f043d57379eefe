"""All that a lab's own package needs to add an analysis stage or a file format.

The package names a `Stage` under the entry point `slamline.stages`, or a `Format` under
`slamline.formats`. What is listed here is public; `loading` is not.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

__all__ = ["Channel", "Column", "Format", "Problem", "Samples", "Segment", "Stage"]


@dataclass(frozen=True)
class Column:
    """A column of a stage's table. End its name in its unit, as in `duration_s`.

    Args:
        name: Lower-case letters, digits and underscores.
        description: What it holds. `slamline export` keeps this as the column's comment.
        type: `float`, `int`, `bool` or `str`.
    """

    name: str
    description: str
    type: type = float


@dataclass(frozen=True, eq=False)
class Segment:
    """An unbroken, evenly sampled stretch of a channel. Never filter from one into the next.

    Args:
        values: Calibrated, in the channel's unit.
        rate_hz: Samples a second.
        start_s: The time of the first, in seconds, on the same clock as the table `peaks`.
    """

    values: "NDArray[np.float64]"
    rate_hz: float
    start_s: float = 0.0


@dataclass(frozen=True, eq=False)
class Channel:
    """One channel of one run, as a stage is given it.

    Args:
        segments: In order of time. There are several where the record has gaps.
        unit: That of the values, such as "g".
        location: Where the gauge is, if the manifest says.
        axis: "x", "y" or "z", if the manifest says.
        settings: The stage's settings, with the method file's changes.
    """

    segments: Sequence[Segment]
    unit: str = "g"
    location: str | None = None
    axis: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """A warning from a stage, which becomes a row of the table `problems`.

    Args:
        code: A short name that stays the same, for queries.
        message: The cause, in words.
        unfit: Whether the stage's rows for this channel get `fit_for_use` false.
    """

    code: str
    message: str
    unfit: bool = False


@dataclass(frozen=True, kw_only=True)
class Stage:
    """An analysis of each channel of each run. It and its table take the entry point's name.

    Args:
        compute: Gives a channel's rows, as dicts by column name, and any `Problem`.
        description: What the table holds.
        columns: Those that `compute` fills. slamline adds the ids and `fit_for_use`.
        quantity: The channels to analyse, as a manifest names it: "strain", "pressure" and so on.
        part: "raw" is every recorded sample. "rigid" is the rigid-body acceleration, with its mean
            removed, low-passed by the method, and decimated to about 1 kHz if it was faster.
        settings: Numbers, flags or text, with their defaults. A method file changes them
            under `[plugins.NAME]`.

    Example:
        >>> def highest(channel):
        ...     yield {"highest_g": max(max(each.values) for each in channel.segments)}
        >>> stage = Stage(
        ...     compute=highest,
        ...     description="The highest sample of each run.",
        ...     columns=[Column("highest_g", "The highest sample.")],
        ... )
        >>> list(stage.compute(Channel([Segment([0.5, 2.0, 1.0], rate_hz=100)])))
        [{'highest_g': 2.0}]
    """

    compute: Callable[[Channel], Iterable[Mapping[str, Any] | Problem]]
    description: str
    columns: Sequence[Column]
    quantity: str = "acceleration"
    part: Literal["raw", "rigid"] = "raw"
    settings: Mapping[str, float | bool | str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Samples:
    """Values of one channel as a file holds them. More of the same name continue the channel.

    Args:
        name: The channel's name in the file.
        values: Numbers as recorded, with NaN for one that is missing.
        unit: As the file states it, such as "m/s^2". Otherwise the manifest must give it.
        rate_hz: Samples a second. With neither this nor `times_s`, the manifest must give it.
        times_s: The time of each value, in seconds, where the file has stamps.
        began: The date and time from which the channel's times count, if the file tells it.
    """

    name: str
    values: "ArrayLike"
    unit: str | None = None
    rate_hz: float | None = None
    times_s: "ArrayLike | None" = None
    began: datetime | None = None


@dataclass(frozen=True, kw_only=True)
class Format:
    """A format of recording. It is tried before slamline's own.

    Args:
        recognises: Given a file's path and its first 4 KiB, says whether it is of this format.
        read: Gives the file's channels, whole or in pieces. It may be called more than once.
            It raises any exception to refuse a damaged file.

    Example:
        >>> def read(path):
        ...     numbers = [float(word) for word in path.read_text().split()[1:]]
        ...     yield Samples("z", numbers, unit="g", rate_hz=200)
        >>> logger = Format(recognises=lambda path, head: head.startswith(b"ACME"), read=read)
    """

    recognises: Callable[[Path, bytes], bool]
    read: Callable[[Path], Iterable[Samples]]
