"""The tables that say what is in the archive, and what was made of it."""

from slamline.schemas.table import (
    CHANNEL,
    CRAFT_ID,
    ORIGIN,
    RUN_ID,
    TRIAL_ID,
    UNIT,
    Column,
    Table,
    count,
    flag,
    number,
    text,
)

_CATEGORY = text("category", "From the manifest, or else from the weight; NULL for none.")
_PARTICULARS = (
    _CATEGORY,
    number("weight_kg", "Weight, at full scale."),
    number("weight_lb", "Weight in pounds, at full scale."),
    number("length_m", "Length, at full scale."),
    number("beam_m", "Beam between the chines, at full scale."),
    number("deadrise_deg", "Deadrise at the longitudinal centre of gravity."),
)

CRAFT = Table(
    "craft",
    "One row per craft. Its particulars are those of its last trial, by id, that gives them.",
    "plain",
    (
        CRAFT_ID,
        text("name", "The craft's name."),
        *_PARTICULARS,
        count("n_trials", "Its trials."),
        count("n_runs", "Its runs."),
        text("origin", "The origins of its trials, joined by + where they differ."),
    ),
)

TRIALS = Table(
    "trials",
    "One row per trial, with the craft as it was then.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        text("description", "From the manifest."),
        *_PARTICULARS,
        number("scale", "Full size over model size; 1 for a full-size craft."),
        count("n_runs", "Its runs."),
        text("revision", "The hash of the trial's record in the archive."),
        text("particulars", "The manifest's [craft] table as JSON, at the model's own scale."),
        ORIGIN,
    ),
)

CHANNELS = Table(
    "channels",
    "One row per trial and channel.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        CHANNEL,
        text("quantity", "What it measures."),
        UNIT,
        text("location", "Where it is on the craft, in lower case."),
        text("axis", "x forward, y to port or z up."),
        text("name_in_file", "Its name in the recordings."),
        text("recorded_unit", "The unit that it was converted from."),
        number("high_pass_hz", "The gauge's stated high-pass, which is undone for velocity."),
        flag("levelled", "Whether the gauge's three axes were turned upright."),
        ORIGIN,
    ),
)

RUNS = Table(
    "runs",
    "One row per run, with its conditions at full scale.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        _CATEGORY,
        number("speed_kn", "Mean speed."),
        number("hs_m", "Significant wave height."),
        number("hs_ft", "Significant wave height, in feet."),
        number("wave_period_s", "Wave period."),
        text("heading", "head, bow, beam, quartering or following."),
        number("heading_deg", "The waves' angle off the bow, where it is known; 0 is head seas."),
        number("duration_s", "Recorded time on the run's longest channel, without gaps."),
        Column("began_utc", "TIMESTAMP", "When the run began, where that is known."),
        text("speed_source", "Where the speed came from."),
        text("hs_source", "Where the wave height came from."),
        text("wave_period_source", "Where the wave period came from."),
        text("heading_source", "Where the heading came from."),
        number("sea_state", "The logged sea state, 0 to 9; 3.5 stands for 3 to 4."),
        number("beaufort", "The logged Beaufort number."),
        flag("hs_is_coarse", "Whether the wave height only stands for one of those two."),
        ORIGIN,
    ),
)

ATTRIBUTES = Table(
    "attributes",
    "One row per run and attribute: its run log's other columns, and the manifest's `attributes`.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        text("name", "In lower case, with _ between words and without its unit."),
        text("value", "As text, with any unit."),
        number("number", "The value, if it is a number. It is not converted or scaled."),
        text("unit", "That number's unit, as written."),
        text("given_for", "run, trial or craft. Of those that give a name, the first counts."),
        ORIGIN,
    ),
)

SIGNALS = Table(
    "signals",
    "One row per run, channel and source file: where the numbers came from.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        CHANNEL,
        text("file", "The file's path in the trial's folder."),
        text("file_sha256", "Its hash, under which the archive keeps it."),
        text("signal", "The stored signal."),
        number("sample_rate_hz", "Sample rate."),
        count("n_samples", "Samples in the run."),
        count("n_segments", "Unbroken stretches in the run."),
        number("start_s", "The run's first sample, from the start of the recording."),
        number("duration_s", "Recorded time, without gaps."),
        ORIGIN,
    ),
)

REPORTED_STATS = Table(
    "reported_stats",
    "One row per run known only from a report: vertical acceleration at the LCG, in g.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        UNIT,
        number("rms", "RMS."),
        number("a_max", "Largest peak."),
        number("a_1_100", "Mean of the highest hundredth of the peaks."),
        number("a_1_10", "Mean of the highest tenth."),
        number("a_1_3", "Mean of the highest third."),
        ORIGIN,
    ),
)

RESULTS = Table(
    "results",
    "One row per stage and channel of each run or craft: what was done, or why not.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        CHANNEL,
        text("stage", "The stage; see `stages`."),
        text("status", "done, skipped or failed."),
        text("reason", "Why it was skipped or failed."),
        text("result_key", "A digest of the signal, window, channel, settings and code."),
        ORIGIN,
    ),
)

STAGES = Table(
    "stages",
    "One row per stage and fleet fit: the settings and code behind this snapshot.",
    "plain",
    (
        text("stage", "Its name."),
        text("method", "The method's name."),
        text("settings", "Its settings and those of the stages before it, as JSON."),
        text("code", "A digest of its code and of all slamline code that it imports."),
        text("slamline_version", "The release that published the snapshot."),
    ),
)

PROBLEMS = Table(
    "problems",
    "One row per finding. The ids that do not apply to a finding are NULL.",
    "plain",
    (
        CRAFT_ID,
        TRIAL_ID,
        RUN_ID,
        CHANNEL,
        text("severity", "info, warning or error."),
        text("code", "A stable name for this kind of finding."),
        text("message", "The cause, and what to do."),
        flag("unfit", "Whether it keeps results out of fits."),
        text("stage", "The stage that found it, or ingest."),
        text("file", "The file concerned."),
        number("time_s", "Where in the recording."),
        ORIGIN,
    ),
)
