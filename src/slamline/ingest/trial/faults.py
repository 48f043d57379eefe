"""Gathering a trial's faults, so that the user learns of them all at once."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property

from slamline.common.errors import InputError
from slamline.schemas.findings import Finding


@dataclass(frozen=True)
class LeftOut:
    """Each error costs only the run that it names, or else its file, or else its channel."""

    errors: tuple[Finding, ...] = ()

    @cached_property
    def runs(self) -> set[str]:
        return {error.run_id for error in self.errors if error.run_id}

    @cached_property
    def files(self) -> set[str]:
        return {error.file for error in self.errors if error.file and not error.run_id}

    @property
    def problems(self) -> Iterator[Finding]:
        for error in self.errors:
            part = "run" if error.run_id else "file" if error.file else "channel"
            yield replace(error, message=f"the {part} is left out: {error.message}")


class Findings:
    """Findings in the order that they were made, each once, but none on what is `left_out`."""

    def __init__(self, left_out: LeftOut | None = None) -> None:
        self.left_out = left_out or LeftOut()
        self._found: dict[Finding, None] = {}
        self._errors: list[Finding] = []

    def __iter__(self) -> Iterator[Finding]:
        return iter(self._found)

    @property
    def has_errors(self) -> bool:
        return bool(self._errors)

    def add(self, finding: Finding) -> None:
        if finding.run_id not in self.left_out.runs and finding not in self.left_out.errors:
            self._found[finding] = None
            self._errors += [finding] if finding.severity == "error" else []

    def extend(self, findings: Iterable[Finding], file: str | None = None) -> None:
        for finding in findings:
            self.add(replace(finding, file=file) if file else finding)

    @contextmanager
    def catching(
        self, *, run_id: str | None = None, channel: str | None = None, file: str | None = None
    ) -> Iterator[None]:
        """End the block at an `InputError`, and keep each of its lines as a finding."""
        try:
            yield
        except InputError as error:
            for line in str(error).splitlines():
                self.add(Finding("error", error.code, line, False, run_id, channel, file))

    @contextmanager
    def noting_errors(self, errors: list[Finding]) -> Iterator[None]:
        """Add the block's errors to this list too, even those that were found before."""
        n_before = len(self._errors)
        yield
        errors += self._errors[n_before:]
