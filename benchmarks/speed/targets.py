"""The ratios that slamline is meant to reach, and the table that says whether it does."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """A speed must be at least `limit` times the other's, and a time at most that."""

    work: str
    limit: float
    is_speed: bool = False

    def measured(self, ours, other, size, unit="s"):
        ratio = other / ours if self.is_speed else ours / other
        is_met = ratio >= self.limit if self.is_speed else ratio <= self.limit
        figure = f"{ratio:.2f} × ({ours:,.2f} against {other:,.2f} {unit}; {size})"
        return {self: (figure, "Met" if is_met else "**Missed**")}

    def unmeasured(self, reason):
        return {self: (reason, "Not measured")}

    def __str__(self):
        bound = "the speed or more" if self.is_speed else "the time or less"
        return f"{self.limit:.3g} × {bound}"


FIRST_RUN = Target(
    "Ordinary runs: `ingest` and first `process`, against the pooled script", 1, True
)
PROCESS_ALONE = Target("The same, `process` alone", 3, True)
CSV_INGEST = Target("Ingest of CSV, against bare hash, parse and write", 1.3)
CHANNEL_CPU = Target("The default method's CPU time for a 500 Hz channel, against 5ccf501", 1 / 3)
HIGH_RATE = Target("First processing at 25 kHz, against the bare decode", 3.5)
LONG_PANELS = Target("Panels at ten times the length", 11)
ANALYZE = Target("`analyze` on a one-minute file, against importing `scipy.signal`", 1.5)
SQL = Target("`sql`, against importing `duckdb`", 3)
ONE_MORE_RUN = Target("One run added to a large archive, against the same added to 100 runs", 1.3)

_ALL = [value for value in globals().values() if isinstance(value, Target)]


def print_outcomes(outcomes):
    print("\n### Targets\n\n| Work | Target | Measured | Outcome |\n|---|---|---|---|")
    for target in _ALL:
        figure, outcome = outcomes.get(target, ("Its suite was not run", "Not measured"))
        print(f"| {target.work} | {target} | {figure} | {outcome} |")
