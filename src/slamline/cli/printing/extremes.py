"""Reading fitted extremes at the exposures that were asked for, and printing them."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import typer

from slamline.analysis.extremes.evidence import NO_ADVICE
from slamline.analysis.extremes.exceedance import HOURS_PER_YEAR, RECOMMENDED, ExtremeFit
from slamline.cli.options import Format, amount
from slamline.cli.printing.console import print_rows, say, warn

_YEARS = re.compile(r"[\d.\s](years?|yrs?|y|a)\s*$", re.IGNORECASE)
# A terminal gets these on standard error instead, once for each model.
_PROSE = ("notes", "assumptions", "advice")


class Exposure(NamedTuple):
    """A year of service has only the profile's hours in it, so years stay years."""

    amount: float
    in_years: bool = True


def parse_exposure(text: str) -> Exposure:
    years = _YEARS.search(text)
    hours = amount(f"{text[: years.start(1)]} h" if years else text, "h", "--exposure")
    if hours <= 0:
        raise typer.BadParameter("it must be more than zero", param_hint="--exposure")
    return Exposure(hours, years is not None)


@dataclass(frozen=True)
class FitRows:
    """A fit, with the columns that go before its levels and after them."""

    fit: ExtremeFit
    before: Mapping[str, Any]
    after: Mapping[str, Any]
    exposures: Sequence[Exposure]
    risk: float
    hours_per_year: float = HOURS_PER_YEAR

    @property
    def subject(self) -> str:
        return " ".join(
            self.before[k] for k in ("craft_id", "channel", "model") if k in self.before
        )

    def levels(self) -> Iterator[dict[str, Any]]:
        for size, in_years in self.exposures:
            hours = size * self.hours_per_year if in_years else size
            years = {"exposure_years": hours / self.hours_per_year}
            levels = self.fit.at(hours, self.risk)
            advice = {name: levels.pop(name) for name in NO_ADVICE if name in levels}
            yield {**self.before, **years, **levels, **self.after, **advice}

    def points(self) -> Iterator[dict[str, Any]]:
        prose = {key: self.after[key] for key in _PROSE if key in self.after}
        for point in self.fit.curve.points():
            years = {"return_period_years": point["return_period_h"] / self.hours_per_year}
            judgement = self.fit.judgement_of_point(point["return_period_h"], point["level"])
            yield {**self.before, **years, **point, **judgement, **prose}


def print_extremes(shown: Sequence[FitRows], curves: bool, output_format: Format) -> None:
    of_fits = [list(each.points() if curves else each.levels()) for each in shown]
    hidden = _PROSE if output_format is Format.TABLE else ()
    rows = [{k: v for k, v in row.items() if k not in hidden} for own in of_fits for row in own]
    print_rows(rows, output_format)
    assumed: dict[str, list[str]] = defaultdict(list)
    recommendations = []
    for each, own in zip(shown, of_fits, strict=True):
        _say_notes(each.subject, [each.fit.judgement()] if curves else own)
        if each.fit.model == RECOMMENDED and not curves:
            recommendations += [f"{each.subject}: {_in_words(row)}" for row in own]
        if assumption := each.after.get("assumptions"):
            assumed[assumption].append(each.fit.model)
    for assumption, models in assumed.items():
        say(f"note: {', '.join(dict.fromkeys(models))}: {assumption}")
    for recommendation in recommendations:
        say(f"note: {recommendation}")
    if any(each.before.get("origin") == "simulated" for each in shown):
        say("note: rows whose origin is `simulated` say nothing about real craft")


def _say_notes(subject: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Those of the longest exposure that is doubtful, or else of the longest that has any."""
    if noted := [row for row in rows if row["notes"]]:
        row = max(noted, key=lambda row: (row["verdict"] != "ok", row.get("exposure_h", 0)))
        if row["verdict"] == "ok":
            say(f"note: {subject}: {row['notes']}")
        else:
            warn(f"{subject}: {row['notes']} [{row['verdict']}]")


def _in_words(row: Mapping[str, Any]) -> str:
    level, low, high = (row[f"risk_level{end}"] for end in ("", "_low", "_high"))
    figure = "no level" if level is None else f"{level:.3g} g ({low:.3g} to {high:.3g})"
    text = (
        f"{figure} at {100 * row['risk']:g} % risk in {row['exposure_h']:,.0f} h, {row['verdict']}"
    )
    return f"{text}; {row['advice']}" if row["advice"] else text
