"""The job that `slamline process` runs, from the runs that ingest stored to their tables."""

from typing import Any

from slamline.transforms.analyses import (
    Decompose,
    PeakStatistics,
    PredictExtremes,
    RemainingStages,
    RunStages,
)
from slamline.transforms.parallel import PlannedJob
from slamline.transforms.reading import ReadRuns
from slamline.transforms.writing import WriteCraftTables, WriteRunTables


def build_pipeline(pipeline: Any, planned: PlannedJob) -> None:
    """With `table=None` a step passes its runs on, so that one read serves every analysis."""
    _ = (
        pipeline
        | ReadRuns(planned)
        | Decompose()
        | PeakStatistics(table=None)
        | "MeasureImpacts" >> RunStages("velocity", "impacts", "shock_spectrum")
        | "AssessExposure" >> RunStages("exposure", "spinal_dose")
        | "CountWaveCycles" >> RunStages("waves")
        | "AnalyseStructureAndRunPlugins" >> RemainingStages()
        | WriteRunTables()
        | PredictExtremes(table=None)
        | WriteCraftTables()
    )
