"""A run log that covers several craft, which gives a trial for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import Any

from slamline.ingest.trial.faults import Findings
from slamline.readers.logs.run_log import LogRow
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.craft import Craft
from slamline.schemas.records.trial import TrialRecord
from slamline.schemas.validation import validate

# Fuel and crew change a craft's weight by about this much from run to run.
_SPREAD = 1.1


@dataclass(frozen=True)
class LoggedCraft:
    """The craft of one run, and the run's id within that craft's trial."""

    craft: Craft
    run_id: str


def sort_by_craft(
    rows: Sequence[LogRow], stated: Craft | None, log: str, findings: Findings
) -> tuple[list[LogRow], dict[str, LoggedCraft]]:
    """The rows, with ids that differ between craft, and the craft of each by that id.

    `stated` is the manifest's. If the log names only one craft, that is another name for it.
    """
    groups: dict[tuple[str, ...], list[LogRow]] = defaultdict(list)
    for row in (row for row in rows if row.craft):
        groups[_words(row.craft["id"])].append(row)
    own_names = [_words(name) for name in (stated.id, stated.name) if name] if stated else []
    crafts = {}
    for words, group in groups.items():
        base = stated if words in own_names or len(groups) == 1 else None
        with findings.catching(file=log):
            crafts[words] = _craft(group, base, log, findings)
    n_crafts = Counter(i for group in groups.values() for i in {r.run.get("id") for r in group})
    renamed, owners = [], {}
    for row in rows:
        if row.craft and "id" in row.run and (craft := crafts.get(_words(row.craft["id"]))):
            run_id = row.run["id"]
            unique_id = run_id if n_crafts[run_id] == 1 else f"{run_id} of {craft.id}"
            owners[unique_id] = LoggedCraft(craft, run_id)
            row = replace(row, run={**row.run, "id": unique_id})
        renamed.append(row)
    return renamed, owners


def _words(name: str) -> tuple[str, ...]:
    """`RIB 11` and `rib-11` are one craft."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", name.casefold())) or (name,)


def _craft(rows: Sequence[LogRow], stated: Craft | None, log: str, findings: Findings) -> Craft:
    """What the manifest states comes first."""
    each = [validate(Craft, row.craft, f"{log}, row {row.line}") for row in rows]
    craft, logged = stated or Craft(id=each[0].id), dict[str, Any]()
    for key in (key for key, value in craft if value is None):
        if not (values := [getattr(c, key) for c in each if getattr(c, key) is not None]):
            continue
        is_text, is_one = isinstance(values[0], str), len(set(values)) == 1
        logged[key] = values[0] if is_text or is_one else fmean(values)
        if not is_one and (is_text or max(values) > _SPREAD * min(values)):
            message = (
                f"{log} gives {craft.id} more than one {key}, and the "
                f"{'first' if is_text else 'mean'} is used; to keep its conditions apart, give "
                "each a name of its own in the craft column"
            )
            findings.add(Finding("warning", "craft_varies", message, file=log))
    return craft.model_copy(update=logged)


def trials_by_craft(trial: TrialRecord, owners: Mapping[str, LoggedCraft]) -> Iterator[TrialRecord]:
    """The manifest's craft keeps the trial's id. Each other's is that and the craft's id."""
    if not owners:
        yield trial
        return
    crafts = {owner.craft.id: owner.craft for owner in owners.values()}

    def owner_of(run_id: str) -> LoggedCraft:
        return owners.get(run_id) or LoggedCraft(crafts.get(trial.craft.id, trial.craft), run_id)

    runs = defaultdict(list)
    for run in trial.runs:
        owner = owner_of(run.id)
        runs[owner.craft.id].append(run.model_copy(update={"id": owner.run_id}))
    found = defaultdict(list)
    for finding in trial.findings:
        craft_id = finding.run_id and owner_of(finding.run_id).craft.id
        if finding.run_id and craft_id in runs:
            found[craft_id].append(replace(finding, run_id=owner_of(finding.run_id).run_id))
        else:
            # An unfit finding must reach every run that it may concern. Others are told once.
            for craft_id in list(runs)[: None if finding.unfit else 1]:
                found[craft_id].append(finding)
    for craft_id, own in runs.items():
        part = {"craft": crafts.get(craft_id, trial.craft), "runs": tuple(own)}
        if craft_id != trial.craft.id:
            part |= {"id": f"{trial.id}-{craft_id}", "part_of": trial.id}
        yield trial.model_copy(update={**part, "findings": tuple(found[craft_id])})
