"""A recording whose format says which channels share a clock, so that no time is searched for."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from slamline.common.errors import InputError
from slamline.readers import limits
from slamline.readers.binary.array_recording import Variable, unique_names
from slamline.readers.library_faults import damage_named
from slamline.readers.recording import Block, FileChannel, Recording
from slamline.schemas.findings import Finding

# The variables to read, by their clocks and then by the names that they have in blocks.
Wanted = Mapping[str, Mapping[str, Variable]]


class ClockedRecording(Recording):
    """`groups` has the variables of each clock. `read` gives their blocks, and any damage met."""

    def __init__(
        self,
        path: Path,
        kind: str,
        groups: Mapping[str, Sequence[Variable]],
        read: Callable[[Wanted], Iterator[Block | Finding]],
        findings: Iterable[Finding] = (),
    ) -> None:
        self._path, self._kind, self._read = path, kind, read
        self.findings = list(findings)
        clocks = {variable: clock for clock, group in groups.items() for variable in group}
        limits.check_channel_count(path.name, len(clocks))
        if not clocks:
            causes = "".join(f"; {finding.message}" for finding in self.findings[:3])
            raise InputError(f"{path.name} holds no rows of numbers{causes}", "no_data")
        self._variables = dict(zip(unique_names(list(clocks)), clocks, strict=True))
        self.clocks = {clock: variable.clock for variable, clock in clocks.items()}
        self.channels = tuple(
            FileChannel(
                name,
                variable.stated_unit,
                clocks[variable],
                tuple(alias for alias in variable.names if alias != name),
                variable.gain,
                variable.offset,
            )
            for name, variable in self._variables.items()
        )

    def blocks(self, names: Collection[str]) -> Iterator[Block]:
        wanted: dict[str, dict[str, Variable]] = {}
        for channel in (channel for channel in self.channels if channel.name in names):
            wanted.setdefault(channel.clock, {})[channel.name] = self._variables[channel.name]
        with damage_named(self._path, self._kind):
            for found in self._read(wanted) if wanted else ():
                if isinstance(found, Block):
                    yield found
                elif found not in self.findings:
                    self.findings.append(found)


def not_read(path: Path, names: Sequence[str], why: str) -> list[Finding]:
    """One note for all such channels, since a logger may have hundreds that nobody wants."""
    shown = ", ".join(map(repr, names[:5])) + (", …" if len(names) > 5 else "")
    message = f"{path.name}: {len(names)} channel(s) are not read, as {why}: {shown}"
    return [Finding("info", "channel_unreadable", message, file=path.name)] if names else []
