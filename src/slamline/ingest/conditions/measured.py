"""Filling in what a run log does not state from a trial's buoy files and GPS tracks."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from slamline.analysis.navigation.tracks import Readings, Track
from slamline.analysis.signal.arrays import Floats
from slamline.archive.stores.store import Store
from slamline.ingest.conditions.coarse import with_coarse_height
from slamline.ingest.conditions.instruments import (
    Derived,
    Doubt,
    RunClock,
    Sampled,
    channel_tracks,
    from_buoys,
    mean_speed,
    relative_heading,
    utc_text,
)
from slamline.readers.logs.ndbc import BuoyReadings, read_ndbc
from slamline.readers.logs.tracks import read_track
from slamline.schemas.findings import Finding
from slamline.schemas.manifest.condition_sources import ConditionSources
from slamline.schemas.manifest.heading import ANGLE_OF, heading_of
from slamline.schemas.records.trial import Conditions, RunRecord

_UNDATED = Doubt(
    "run_time_unknown",
    "the run's time in UTC is not known, so the files under [conditions] cannot be matched to it; "
    "the recording needs a date, a time of day and a time zone",
)
# A clock that jumps by years must not be searched second by second.
_MAX_PASSAGE_S = 60 * 86_400


class _Field(NamedTuple):
    """A stated value disagrees when it is off by more than both `margin` and `share`."""

    label: str
    unit: str
    froude_power: float
    decimals: int
    margin: float
    share: float = 0.0


# The margins of speed and height are the uncertainty of the published data (Riley 2014).
_FIELDS = {
    "speed_kn": _Field("speed", " kn", 0.5, 2, margin=3.0),
    "hs_m": _Field("wave height", " m", 1, 3, margin=0.15, share=0.3),
    "wave_period_s": _Field("mean wave period", " s", 0.5, 2, margin=1.0, share=0.3),
    "heading": _Field("angle of the waves off the bow", "°", 0, 1, margin=45.0),
}


class MeasuredConditions:
    """One trial's buoys and tracks. What there is to say of them gathers in `findings`."""

    def __init__(
        self,
        settings: ConditionSources,
        locate: Callable[[str], Path],
        store: Store,
        scale: float = 1.0,
    ) -> None:
        self._settings, self._store, self._scale = settings, store, scale
        self._buoys = {name: read_ndbc([locate(name)]) for name in settings.buoy}
        self.findings = [finding for buoy in self._buoys.values() for finding in buoy.findings]
        tracks = []
        for name in settings.track:
            track, findings = read_track(locate(name))
            tracks.append(track)
            self.findings += findings
        self._track = Track(
            Readings.joined(track.speed_kn for track in tracks),
            Readings.joined(track.course_deg for track in tracks),
        )

    def conditions_of(self, run: RunRecord) -> Conditions:
        """The run's stated conditions, with the rest derived. A stated value always stands."""
        conditions, findings = with_coarse_height(self._measured(run), run.id)
        self.findings += findings
        return conditions

    def _measured(self, run: RunRecord) -> Conditions:
        if not run.channels:
            return run.conditions
        values: dict[str, Any] = {}
        sources = dict(run.conditions.sources)
        doubts: dict[Doubt, None] = {}
        for name, derived in self._derive(run).items():
            field, stated = _FIELDS[name], _stated(run.conditions, name)
            if stated is None and derived.doubt:
                doubts[derived.doubt] = None
            if derived.value is None:
                continue
            value = round(derived.value * self._scale**field.froude_power, field.decimals)
            if stated is None:
                values[name], sources[name] = value, derived.source
            elif doubt := _disagreement(name, stated, value, derived.source):
                doubts[doubt] = None
        if "heading" in values:
            values |= {
                "heading": heading_of(values["heading"]),
                "heading_deg": values["heading"] % 360,
            }
        self.findings += [
            Finding("warning", d.code, d.message, unfit=d.code == "speed_unsteady", run_id=run.id)
            for d in doubts
        ]
        return run.conditions.model_copy(update={**values, "sources": sources})

    def legs_of(self, whole: RunRecord) -> list[tuple[float, float]]:
        """Windows of steady speed and course, on the time axis of the recording's segments."""
        settings, clock = self._settings, RunClock(whole, math.sqrt(self._scale))
        if not whole.channels or clock.duration_s > _MAX_PASSAGE_S:
            return []
        times_s = np.arange(0.5, clock.duration_s - 0.49, dtype=np.float64)
        speeds, courses = self._sample_tracks(clock, times_s)
        if not (speeds and courses and len(times_s)):
            return []
        # Imported late: SciPy's filters take a while to load, and most trials have a run log.
        from slamline.analysis.navigation.legs import LegRule, find_legs

        speed, course = (max(found, key=lambda s: s.coverage) for found in (speeds, courses))
        rule = LegRule(
            settings.leg_min_duration,
            settings.leg_min_speed,
            settings.leg_speed_tolerance,
            settings.leg_course_tolerance,
        )
        recorded_speed = np.where(clock.is_recorded(times_s), speed.values, np.nan)
        legs = find_legs(recorded_speed, course.values, rule)
        self.findings.append(_legs_finding(legs, len(times_s), speed.source, rule.min_duration_s))
        return [(clock.segment_time(first), clock.segment_time(end)) for first, end in legs]

    def _derive(self, run: RunRecord) -> dict[str, Derived]:
        clock = RunClock(run, math.sqrt(self._scale))
        times_s = clock.instants()
        speeds, courses = self._sample_tracks(clock, times_s)

        def buoy(what: str, column: Callable[[BuoyReadings], Floats]) -> Derived:
            if run.began is None:
                return Derived(doubt=_UNDATED if self._buoys else None)
            readings = {name: _with_waves(b, column(b)) for name, b in self._buoys.items()}
            return from_buoys(readings, what, times_s + run.began.timestamp(), self._settings)

        if self._settings.waves_from is None:
            waves_from = buoy("wave direction", lambda readings: readings.wave_from_deg)
        else:
            waves_from = Derived(self._settings.waves_from, "the manifest")
        unmatched = Derived(doubt=_UNDATED if self._settings.track else None)
        heading = relative_heading(courses, waves_from, self._settings)
        return {
            "speed_kn": mean_speed(speeds, self._settings) if speeds or run.began else unmatched,
            "hs_m": buoy("wave height", lambda readings: readings.hs_m),
            "wave_period_s": buoy("mean wave period", lambda readings: readings.mean_period_s),
            "heading": heading if courses or run.began else unmatched,
        }

    def _sample_tracks(
        self, clock: RunClock, times_s: Floats
    ) -> tuple[list[Sampled], list[Sampled]]:
        """Speeds and courses, the run's own channels first as they need no matching of clocks."""
        found = [(name, track, 0.0, "") for name, track in channel_tracks(clock, self._store)]
        if self._settings.track and clock.run.began:
            began_s = clock.run.began.timestamp()
            name = f"track {', '.join(self._settings.track)}"
            found.append((name, self._track, began_s, self._track_note(began_s, clock.duration_s)))
        speeds, courses = [], []
        for name, track, began_s, note in found:
            speed_kn, course_deg = track.at(times_s + began_s)
            slow = track.slow_fixes(began_s, began_s + clock.duration_s)
            speeds += [Sampled(name, speed_kn, note, slow)] if len(track.speed_kn) or note else []
            courses += [Sampled(name, course_deg, note)] if len(track.course_deg) or note else []
        return speeds, courses

    def _track_note(self, began_s: float, duration_s: float) -> str:
        fixes_s = self._track.speed_kn.times_s
        if not len(fixes_s):
            return "; its fixes are too few or too far apart"
        if fixes_s[0] <= began_s + 0.1 * duration_s and began_s + 0.9 * duration_s <= fixes_s[-1]:
            return "; it has no fixes for the rest, or the craft was too slow to have a course"
        return (
            f"; the run began at {utc_text(began_s)} and the track goes from "
            f"{utc_text(fixes_s[0])} to {utc_text(fixes_s[-1])}, so check the time zone"
        )


def _with_waves(buoy: BuoyReadings, values: Floats) -> Readings:
    # A height of exactly 0 is what a buoy reports when its wave sensor is out.
    return Readings.of(buoy.times_s, np.where(buoy.hs_m == 0, np.nan, values))


def _stated(conditions: Conditions, name: str) -> float | None:
    if name != "heading":
        value: float | None = getattr(conditions, name)
        return value
    if conditions.heading_deg is None and conditions.heading:
        return ANGLE_OF[conditions.heading]
    return conditions.heading_deg


def _disagreement(name: str, stated: float, derived: float, source: str) -> Doubt | None:
    field = _FIELDS[name]
    if name == "heading":
        # A log seldom says which side the waves were on.
        stated, derived = (abs((angle + 180) % 360 - 180) for angle in (stated, derived))
    if abs(stated - derived) <= max(field.margin, field.share * derived):
        return None
    message = (
        f"the {field.label} is stated as {stated:.3g}{field.unit}, which is kept, but measured as "
        f"{derived:.3g}{field.unit} ({source})"
    )
    return Doubt("condition_disagrees", message)


def _legs_finding(
    legs: list[tuple[int, int]], duration_s: int, source: str, shortest_s: float
) -> Finding:
    if not legs:
        message = f"{source} shows no steady leg of {shortest_s:g} s, so the recording is one run"
        return Finding("warning", "no_steady_legs", message)
    share = sum(end - first for first, end in legs) / duration_s
    message = (
        f"{len(legs)} leg(s) of steady speed and course in {source} are the runs; "
        f"they hold {share:.0%} of the recording, and the rest is not analysed"
    )
    return Finding("info", "legs_found", message)
