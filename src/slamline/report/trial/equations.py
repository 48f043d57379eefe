"""What the equations of a craft's category give at the conditions of each of its runs."""

from collections.abc import Sequence
from dataclasses import dataclass

from slamline.analysis.trends.published import PUBLISHED
from slamline.fleet.connection import fetch_rows
from slamline.fleet.trends.predictor import Predictor
from slamline.report.rows import Row, having
from slamline.report.trial.results import TrialResults
from slamline.schemas.settings.trends import TrendSettings

STATISTICS = ("a_1_10", "a_1_100")
# An equation fitted to fewer craft than this would tell one owner how another's boat rides.
FEWEST_CRAFT = 4


@dataclass(frozen=True)
class Equations:
    """`rides` have, say, `published_a_1_10` and `fleet_a_1_10` wherever those equations hold."""

    rides: Sequence[Row]
    notes: Sequence[str]
    fleet_name: str = "Laboratory's equation"
    exist: bool = False


def equations_beside(results: TrialResults) -> Equations:
    category = results.trial["category"]
    if not (category and results.is_at_lcg) or results.is_ship:
        reason = "the craft has no category" if not category else "no gauge was at the LCG"
        return Equations(results.rides, [f"No category's equation is shown, as {reason}."])
    predictors, notes, name = {}, [], Equations.fleet_name
    if category in PUBLISHED:
        predictors["published"] = Predictor.published(category)
        notes.append(
            f"The published equations are those of Riley, Coats and Murphy (2014) for Category "
            f"{category}. An equation is given only for head seas, within the range of its data."
        )
    query = "SELECT statistic, n_craft FROM trend_equations WHERE category = ?"
    fitted = [
        r for r in fetch_rows(results.connection, query, category) if r["statistic"] in STATISTICS
    ]
    if fitted and min(row["n_craft"] for row in fitted) >= FEWEST_CRAFT:
        fleet = Predictor.stored(results.connection, category, TrendSettings.of(results.snapshot))
        predictors["fleet"] = fleet
        is_simulated = "simulated" in fleet.origin and not results.record.simulated
        name += " (simulated)" * is_simulated
        notes.append(
            f"The laboratory's equations are fitted to its {'simulated ' * is_simulated}trials of "
            "the category, which may include this one. Their interval is for one run of any craft."
        )
    elif not results.snapshot.partial:
        notes.append("The laboratory has too few craft of the category to give its own equations.")
    rides = [{**row, **_predicted(row, predictors)} for row in results.rides]
    return Equations(rides, notes, name, bool(predictors))


def _predicted(ride: Row, predictors: dict[str, Predictor]) -> Row:
    is_known = having([ride], "speed_kn", "hs_ft") and not ride["is_implausible"]
    if ride["heading"] != "head" or not is_known:
        return {}
    values = {}
    for source, predictor in predictors.items():
        for row in predictor.rows(ride["speed_kn"], ride["hs_ft"]):
            if row["statistic"] in STATISTICS and not (row["extrapolated"] or row["confounded"]):
                name = f"{source}_{row['statistic']}"
                values[name] = row["value"]
                if source == "fleet":
                    values |= {f"{name}_{end}": row.get(end) for end in ("low", "high")}
    return values
