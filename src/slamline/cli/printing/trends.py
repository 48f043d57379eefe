"""Printing trends. A table keeps to what fits a terminal; CSV and JSON have every column."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict

from slamline.analysis.trends.published import PUBLISHED
from slamline.cli.options import Format
from slamline.cli.printing.console import print_rows, say, say_findings
from slamline.fleet.trends.equations import (
    ILL_CONDITIONED,
    Row,
    TrendResults,
    is_ill_conditioned,
    trend_of,
)
from slamline.fleet.trends.selection import REASONS
from slamline.schemas.tables.trends import (
    DESIGN_VALUES,
    PUBLISHED_EQUATIONS,
    PULSE_BOUNDS,
    TREND_EQUATIONS,
    TREND_RUNS,
)

_ABOUT_ORIGINS = {
    "simulated": "These runs are simulated, so their equations say nothing about real boats.",
    "model": "These runs come from scale models, converted to full scale.",
    "reported": "These runs are known only from reports, whose filters and peak counts may differ.",
}
_FORM = (
    "Each equation is ((V + a)(H − b) − c) / d, with speed V in knots and significant wave "
    "height H in feet. Accelerations (a_) are in g, and velocities (v_) in m/s."
)
_SEAS_LEFT_OUT = ("calm_water", "other_period", "no_period")
_RUN_COLUMNS = ("category", "statistic", "trial_id", "run_id", "value", "residual", "outlier")
_DESIGN_COLUMNS = (
    "trial_id",
    "run_id",
    "a_mean",
    "savitsky_brown_g",
    "a_1_100",
    "dnv_g",
    "iso_12215_g",
)


def print_trends(
    results: TrendResults,
    part: str,
    output_format: Format,
    with_published: bool = True,
    group_column: str = "category",
) -> None:
    """`with_published` is false where the paper's equations are of something else."""
    view = _View(results, output_format is Format.TABLE, with_published)
    renamed = {"category": group_column}
    rows = [{renamed.get(name, name): row[name] for name in row} for row in getattr(view, part)()]
    print_rows(rows, output_format)
    if part == "design":
        say_origins(row["origin"] for row in results.rows(DESIGN_VALUES))
        return
    if part == "equations" and view.is_brief:
        for note in view.notes():
            say(note)
    if part in ("equations", "coefficients") and view.any_ill_conditioned:
        say(ILL_CONDITIONED)
    if part == "equations":
        for note in view.advice():
            say(note)
    findings = results.findings()
    say_findings(findings)
    if not view.fitted and not findings:
        say(
            "Nothing is fitted, as no run has a category or group. Give `weight` or `category` "
            "under [craft] in trial.toml."
        )
    say_origins(row["origin"] for row in view.fitted)


def say_origins(origins: Iterable[str]) -> None:
    present = {name for joined in origins for name in joined.split("+")}
    for name, caution in _ABOUT_ORIGINS.items():
        if name in present:
            say(caution if len(present) == 1 else caution.replace("These", "Some", 1))


class _View:
    """Each choice of `trends --show` is a method that gives its rows."""

    def __init__(self, results: TrendResults, is_brief: bool, with_published: bool) -> None:
        self.results, self.is_brief, self.with_published = results, is_brief, with_published
        self.fitted: list[Row] = [
            row | {"ill_conditioned": is_ill_conditioned(row)}
            for row in results.rows(TREND_EQUATIONS)
        ]
        self.any_ill_conditioned = any(row["ill_conditioned"] for row in self.fitted)
        published = results.rows(PUBLISHED_EQUATIONS) if with_published else []
        self.published = {_key(row): row for row in published}

    def equations(self) -> Iterator[Row]:
        for row in self.fitted:
            paper = self.published.get(_key(row), {})
            if not self.is_brief:
                yield row | {f"published_{name}": paper.get(name) for name in "abcd"}
                continue
            yield _brief_equation(row) | self._mark(row["ill_conditioned"])
            if paper:
                yield _brief_equation(paper | {"origin": "published", "n_runs": None}) | self._mark(
                    False
                )

    def _mark(self, is_ill: bool) -> Row:
        if not self.is_brief:
            return {"ill_conditioned": is_ill}
        return {"note": "ill-conditioned" * is_ill} if self.any_ill_conditioned else {}

    def advice(self) -> Iterator[str]:
        """For each category, by its A1/10 if it has one: seas left out, and what to test next."""
        leading: dict[str, Row] = {}
        for row in self.fitted:
            if row["category"] not in leading or row["statistic"] == "a_1_10":
                leading[row["category"]] = row
        reasons = Counter((*_key(run), run["reason"]) for run in self.results.rows(TREND_RUNS))
        for category, row in leading.items():
            counts = {code: reasons[*_key(row), code] for code in _SEAS_LEFT_OUT}
            if parts := [f"{n} {REASONS[code]}" for code, n in counts.items() if n]:
                yield f"Runs left out of {category}: {'; '.join(parts)}."
            if row["next_speed_kn"] is not None:
                yield (
                    f"To narrow {' '.join(_key(row))} most, test next at "
                    f"{row['next_speed_kn']:.0f} kn in {row['next_hs_ft']:.1f} ft, with each craft."
                )

    def notes(self) -> Iterator[str]:
        """Quite different a, b, c and d can give the same values, so some values are compared."""
        if self.fitted:
            yield _FORM
        for row in self.fitted:
            name, equation = " ".join(_key(row)), trend_of(row).equation
            if row["d"] is None:
                form = "{k0:.4g} {k1:+.4g} V {k2:+.4g} H {k3:+.4g} V H".format(**asdict(equation))
                yield (
                    f"The V H term of {name} is too small for that form; its equation is {form}."
                )
            if row["period_exponent"] is not None:
                yield (
                    f"{name} is for a mean wave period of {row['period_s']:g} s. For a period "
                    f"T, multiply it by (T / {row['period_s']:g} s)^"
                    f"{row['period_exponent']:.2f}; the runs span {row['period_min_s']:.3g} to "
                    f"{row['period_max_s']:.3g} s."
                )
            if _key(row) in self.published:
                at = _middle(row, "speed_{}_kn", 0), _middle(row, "hs_{}_ft", 1)
                paper = PUBLISHED[row["category"]].equations[row["statistic"]]
                yield (
                    f"{name} at {at[0]:g} kn and {at[1]:g} ft: {equation.at(*at):.2f} g; "
                    f"published, {paper.at(*at):.2f} g."
                )

    def coefficients(self) -> Iterator[Row]:
        for row in self.fitted:
            paper: Row = {}
            if printed := self.published.get(_key(row)):
                paper = printed | asdict(PUBLISHED[row["category"]].equations[row["statistic"]])
            labels = _pick(row, "category", "statistic", "origin")
            for name in ("k0", "k1", "k2", "k3", *"abcd"):
                ends = {"value": row[name], "low": row[f"{name}_low"], "high": row[f"{name}_high"]}
                mark = self._mark(row["ill_conditioned"] and name in "abcd")
                yield labels | {"term": name, **ends, "published": paper.get(name)} | mark

    def errors(self) -> Iterator[Row]:
        for row in self.fitted:
            if not self.is_brief:
                yield row
                continue
            yield _pick(row, "category", "statistic") | {
                "craft": row["n_craft"],
                "residual": _span(row, "residual_{}", ".2f"),
                "left out %": _rounded(row["left_out_rms_pct"], 1),
                "V adds": _rounded(row["speed_adds"], 2),
                "H adds": _rounded(row["hs_adds"], 2),
            }

    def pulses(self) -> Iterator[Row]:
        for row in self.results.rows(PULSE_BOUNDS):
            category = PUBLISHED.get(row["category"]) if self.with_published else None
            paper = asdict(category.pulse) if category else {}
            names = ("intercept_s", "slope_s_per_g")
            if not self.is_brief:
                yield row | {f"published_{name}": paper.get(name) for name in names}
                continue
            yield _pick(row, "category", "origin", *names, "n_impacts", "n_craft")
            if paper:
                yield {"category": row["category"], "origin": "published", **paper}

    def runs(self) -> Iterator[Row]:
        for row in self.results.rows(TREND_RUNS):
            yield _pick(row, *_RUN_COLUMNS, "reason") if self.is_brief else row

    def design(self) -> Iterator[Row]:
        rows = self.results.rows(DESIGN_VALUES)
        if not rows:
            say(
                "The design formulas need head-sea runs, and weight, length, beam and deadrise "
                "under [craft] in trial.toml."
            )
        for row in rows:
            outside = {"outside": row["savitsky_brown_outside"] or ""}
            yield _pick(row, *_DESIGN_COLUMNS) | outside if self.is_brief else row


def _brief_equation(row: Row) -> Row:
    return {
        **_pick(row, "category", "statistic", "origin"),
        **{name: _rounded(row[name], 2) for name in "abcd"},
        "runs": "" if row["n_runs"] is None else str(row["n_runs"]),
        "error %": _span(row, "residual_{}_pct", ".0f"),
    }


def _key(row: Row) -> tuple[str, str]:
    return row["category"], row["statistic"]


def _pick(row: Mapping[str, object], *names: str) -> Row:
    return {name: row[name] for name in names}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits) + 0.0


def _middle(row: Row, column: str, digits: int) -> float:
    return float(round((row[column.format("min")] + row[column.format("max")]) / 2, digits))


def _span(row: Row, column: str, form: str) -> str | None:
    low, high = row[column.format("min")], row[column.format("max")]
    return None if low is None else f"{low:+{form}}/{high:+{form}}"
