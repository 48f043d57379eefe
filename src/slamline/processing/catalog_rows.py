"""The rows that describe trials, as against those that stages compute from them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import UTC
from typing import Any

from slamline.common.constants import KILOGRAMS_PER_POUND, METRES_PER_FOOT
from slamline.processing.planned_results import Ids
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.attributes import number_and_unit
from slamline.schemas.records.trial import RunRecord, TrialRecord
from slamline.schemas.settings.categories import CategorySettings
from slamline.schemas.table import Table
from slamline.schemas.tables.catalog import (
    ATTRIBUTES,
    CHANNELS,
    PROBLEMS,
    REPORTED_STATS,
    RUNS,
    SIGNALS,
    TRIALS,
)

Row = dict[str, Any]


def problem_row(ids: Ids, stage: str, finding: Finding) -> Row:
    own = {name: value for name, value in asdict(finding).items() if value is not None}
    return {**ids._asdict(), "stage": stage, **own}


def trial_rows(
    revision: str, trial: TrialRecord, categories: CategorySettings
) -> Iterator[tuple[Table, Row]]:
    ids = {"craft_id": trial.craft.id, "trial_id": trial.id, "origin": trial.origin}
    particulars = _particulars(trial, categories)
    described = {
        "description": trial.description,
        "scale": trial.scale,
        "n_runs": len(trial.runs),
        "revision": revision,
        "particulars": trial.craft.model_dump_json(exclude_none=True),
    }
    yield TRIALS, {**ids, **particulars, **described}
    for row in _channel_rows(trial):
        yield CHANNELS, {**ids, **row}
    for run in trial.runs:
        run_ids = {**ids, "run_id": run.id, "origin": trial.origin_of(run)}
        yield RUNS, {**run_ids, "category": particulars["category"], **_run_row(run)}
        for row in _signal_rows(trial, run):
            yield SIGNALS, {**run_ids, **row}
        for row in _attribute_rows(trial, run):
            yield ATTRIBUTES, {**run_ids, **row}
        if run.reported:
            yield REPORTED_STATS, {**run_ids, "unit": "g", **dict(run.reported)}
    for finding in trial.findings:
        yield PROBLEMS, problem_row(Ids(**ids), "ingest", finding)


def craft_rows(trials: Iterable[TrialRecord], categories: CategorySettings) -> Iterator[Row]:
    by_craft = defaultdict(list)
    for trial in sorted(trials, key=lambda trial: trial.id):
        by_craft[trial.craft.id].append(trial)
    for craft_id, own in sorted(by_craft.items()):
        stated: list[Mapping[str, Any]] = [
            {"name": trial.craft.name, **_particulars(trial, categories)} for trial in own
        ]
        yield {
            **{name: value for row in stated for name, value in row.items() if value is not None},
            "craft_id": craft_id,
            "n_trials": len(own),
            "n_runs": sum(len(trial.runs) for trial in own),
            "origin": "+".join(sorted({trial.origin for trial in own})),
        }


def _particulars(trial: TrialRecord, categories: CategorySettings) -> Row:
    craft = trial.craft
    weight_kg = craft.weight and craft.weight * trial.scale**3
    return {
        "category": craft.category or categories.category_of(weight_kg),
        "weight_kg": weight_kg,
        "weight_lb": _converted(weight_kg, KILOGRAMS_PER_POUND),
        "length_m": craft.length and craft.length * trial.scale,
        "beam_m": craft.beam and craft.beam * trial.scale,
        "deadrise_deg": craft.deadrise,
    }


def _converted(value: float | None, size_of_unit: float) -> float | None:
    """Rounded, so that a height given as 3 ft is found by `hs_ft = 3`."""
    return None if value is None else round(value / size_of_unit, 9)


def _channel_rows(trial: TrialRecord) -> Iterator[Row]:
    channels = {name: channel for run in trial.runs for name, channel in run.channels.items()}
    for name, channel in channels.items():
        yield {
            "channel": name,
            "unit": channel.source.unit,
            "high_pass_hz": channel.source.high_pass and channel.source.high_pass.corner_hz,
            "levelled": bool(channel.source.levelled_from),
            **channel.source.model_dump(include={"quantity", "location", "axis"}),
            **channel.model_dump(include={"name_in_file", "recorded_unit"}),
        }


def _run_row(run: RunRecord) -> Row:
    conditions = run.conditions
    return {
        **conditions.model_dump(exclude={"sources"}),
        "hs_is_coarse": None if conditions.hs_m is None else bool(conditions.hs_is_coarse),
        "hs_ft": _converted(conditions.hs_m, METRES_PER_FOOT),
        "duration_s": max((c.source.duration_s for c in run.channels.values()), default=None),
        "began_utc": run.began and run.began.astimezone(UTC).replace(tzinfo=None),
        "speed_source": conditions.sources.get("speed_kn"),
        "hs_source": conditions.sources.get("hs_m"),
        "wave_period_source": conditions.sources.get("wave_period_s"),
        "heading_source": conditions.sources.get("heading"),
    }


def _attribute_rows(trial: TrialRecord, run: RunRecord) -> Iterator[Row]:
    tables = {"craft": trial.craft.attributes, "trial": trial.attributes, "run": run.attributes}
    given = {name: (own[name], owner) for owner, own in tables.items() if own for name in own}
    for name, (value, owner) in given.items():
        number, unit = number_and_unit(value)
        yield {"name": name, "value": value, "number": number, "unit": unit, "given_for": owner}


def _signal_rows(trial: TrialRecord, run: RunRecord) -> Iterator[Row]:
    for name, channel in run.channels.items():
        source = channel.source
        for file in channel.files:
            yield {
                "channel": name,
                "file": file,
                "file_sha256": trial.files.get(file),
                "signal": source.signal,
                "sample_rate_hz": source.rate_hz,
                "n_samples": source.n_samples,
                "n_segments": len(source.segments),
                "start_s": source.segments[0].start_s,
                "duration_s": source.duration_s,
            }
