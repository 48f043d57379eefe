"""A plug-in's format as one of slamline's own. Whatever the plug-in gives is checked."""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slamline import plugins
from slamline.common.errors import InputError
from slamline.plugins.loading import PLUGIN_FAULTS, described, installed, report_broken
from slamline.readers.recording import Block, Clock, FileChannel, Format, ReadHints, Recording
from slamline.schemas.findings import Finding


def plugin_formats() -> list[Format]:
    return [
        Format(name, partial(_recognises, name, own), partial(_PluginRecording, name, own))
        for name, own in installed(plugins.Format).declared.items()
    ]


def _recognises(name: str, declared: plugins.Format, path: Path, head: bytes) -> bool:
    try:
        return bool(declared.recognises(path, head))
    except PLUGIN_FAULTS as error:
        report_broken(name, f"it could not tell whether a file is its own: {described(error)}")
        return False


class _PluginRecording(Recording):
    """Each channel has a clock of its own. Opening reads the file through, to list them."""

    def __init__(self, name: str, declared: plugins.Format, path: Path, hints: ReadHints) -> None:
        self._name, self._read, self._path = name, declared.read, path
        self._dtypes: dict[str, np.dtype[Any]] = {}
        self.findings: list[Finding] = []
        channels: dict[str, tuple[FileChannel, Clock]] = {}
        for samples, block in self._pieces():
            own, dtype = samples.name, block.values[samples.name].dtype
            about = FileChannel(own, samples.unit, own), Clock(samples.rate_hz, 0.0, samples.began)
            if channels.setdefault(own, about) != about:
                raise self._refusal(f"the unit, rate or start of {own!r} changes")
            self._dtypes[own] = np.result_type(dtype, self._dtypes.get(own, dtype))
        if not channels:
            raise self._refusal("it found no channels")
        self.channels = tuple(channel for channel, _ in channels.values())
        self.clocks = {own: clock for own, (_, clock) in channels.items()}

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        for _, block in self._pieces():
            if (own := block.clock) in names and len(block.values[own]):
                yield replace(block, values={own: block.values[own].astype(self._dtypes[own])})

    def _pieces(self) -> Iterator[tuple[plugins.Samples, Block]]:
        try:
            for samples in self._read(self._path):
                yield samples, _as_block(samples)
        except PLUGIN_FAULTS as error:
            cause = described(error).replace(str(self._path), self._path.name)
            raise self._refusal(cause) from error

    def _refusal(self, cause: str) -> InputError:
        message = f"the plug-in {self._name!r} could not read {self._path.name}: {cause}"
        return InputError(message, "plugin_broken")


def _as_block(samples: plugins.Samples) -> Block:
    if not isinstance(samples, plugins.Samples) or not isinstance(samples.name, str):
        raise TypeError("read must give slamline.plugins.Samples, each named by text")
    name, values = samples.name, _numbers(samples.values)
    times_s = None if samples.times_s is None else _numbers(samples.times_s).astype(np.float64)
    if times_s is not None and len(times_s) != len(values):
        raise ValueError(f"{name!r} has {len(values)} values and {len(times_s)} times")
    if samples.rate_hz is not None and not 0 < samples.rate_hz < math.inf:
        raise ValueError(f"the rate of {name!r} is {samples.rate_hz}")
    return Block(name, {name: values}, times_s)


def _numbers(given: Any) -> NDArray[Any]:
    values = np.ma.filled(given.astype(float), np.nan) if np.ma.is_masked(given) else given
    values = np.asarray(values)
    if values.ndim != 1 or values.dtype.kind not in "iuf":
        raise TypeError(f"expected one row of numbers, not {values.dtype} of shape {values.shape}")
    dtype = np.float32 if values.dtype == np.float16 else values.dtype.newbyteorder("=")
    return np.asarray(values, dtype)
