"""The stage that isolates rigid-body motion, which the peak and impact stages build on."""

from statistics import fmean

from slamline.analysis.motion.peaks import root_mean_square
from slamline.analysis.signal.arrays import Trace
from slamline.analysis.signal.filters import LowPass
from slamline.schemas.findings import Finding
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.table import Output
from slamline.schemas.tables.motion.decomposition import DECOMPOSITION
from slamline.stages.inputs.record import WORKING_RATE_HZ, Record
from slamline.stages.inputs.segments import account_for_left_out, usable_segments
from slamline.stages.stage import RunStage, Work, each_channel

# With this many samples to a cycle of the cutoff, a peak is within 0.2 % of its nearest sample.
_SAMPLES_PER_CYCLE = 50


def low_pass_of(settings: DecompositionSettings) -> LowPass:
    return LowPass(
        settings.filter,
        settings.cutoff,
        settings.transition,
        settings.attenuation_db,
        settings.order,
        settings.passes,
    )


def filter_name(record: Record, settings: DecompositionSettings) -> str:
    low_pass = low_pass_of(settings)
    return str(low_pass) if low_pass.applies_at(record.source.rate_hz) else "none"


def working_rate_hz(settings: DecompositionSettings) -> float:
    return max(WORKING_RATE_HZ, _SAMPLES_PER_CYCLE * settings.cutoff)


def unfiltered(record: Record, settings: DecompositionSettings) -> tuple[Trace, ...]:
    """The segments that are analysed, at the working rate, with the mean still in."""
    return tuple(usable_segments(record, settings.min_segment, working_rate_hz(settings)))


def rigid_body(record: Record, settings: DecompositionSettings) -> tuple[Trace, ...]:
    """Those segments less their means, low-passed. Ask for it through `Record.derive`."""
    low_pass = low_pass_of(settings)
    return tuple(low_pass.of(trace.without_mean()) for trace in record.derive(unfiltered, settings))


def _decompose(work: Work) -> Output:
    record, settings = work.record, work.settings(DecompositionSettings)
    segments = record.derive(unfiltered, settings)
    rigid = record.derive(rigid_body, settings)
    row = {
        "unit": record.source.unit,
        "filter": filter_name(record, settings),
        "cutoff_hz": settings.cutoff,
        "sample_rate_hz": record.source.rate_hz,
        "offset": fmean([s.mean() for s in segments], [len(s.values) for s in segments]),
        "rigid_rms": root_mean_square(*(series.values for series in rigid)),
    }
    findings = []
    if row["filter"] == "none":
        message = (
            f"at {record.source.rate_hz:.4g} Hz there is nothing for the {settings.cutoff:g} Hz "
            "filter to remove, and slams are undersampled: their peaks may be too low; record at "
            "a higher rate"
        )
        findings.append(Finding("warning", "undersampled", message, unfit=True))
    rule = settings.min_segment, working_rate_hz(settings)
    findings += account_for_left_out(record, *rule, low_pass_of(settings).of)
    return Output({DECOMPOSITION: [row]}, findings)


DECOMPOSE = RunStage(
    name="decomposition",
    compute=_decompose,
    plan=each_channel("acceleration"),
    applies_to="acceleration of the hull under way",
    tables=(DECOMPOSITION,),
    sections=(DecompositionSettings,),
)
