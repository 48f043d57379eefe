"""How the physical model's craft ride: against the published equations, and from run to run.

python -m benchmarks.validation.hull_model
"""

import numpy as np

import slamline
from benchmarks.validation.physical_fleet import CASES, RATE_HZ, vertical_records
from slamline.analysis.trends.published import PUBLISHED
from slamline.common.constants import METRES_PER_FOOT, METRES_PER_SECOND_PER_KNOT

HOURS = 20


def statistic_of_runs(records, minutes, name):
    size = round(minutes * 60 * RATE_HZ)
    runs = (r[first : first + size] for r in records for first in range(0, len(r) - size + 1, size))
    return np.array([getattr(slamline.peak_statistics(run, RATE_HZ), name) for run in runs], float)


def main():
    print("| Case | kn | Hs, ft | Peak period, s | A1/10, g | Published, g | 3 min | 10 min |")
    for name, run in CASES.items():
        records = vertical_records(name, HOURS)
        speed_kn = run.speed_m_s / METRES_PER_SECOND_PER_KNOT
        hs_ft = run.sea.significant_height_m / METRES_PER_FOOT
        published = PUBLISHED[name[0].upper()].equations["a_1_10"].at(speed_kn, hs_ft)
        level, *shorter = (statistic_of_runs(records, minutes, "a_1_10") for minutes in (20, 3, 10))
        cells = [name, f"{speed_kn:.0f}", f"{hs_ft:.1f}", f"{run.sea.peak_period_s:.1f}"]
        cells += [f"{level.mean():.2f}", f"{published:.2f}"]
        cells += [f"{100 * np.nanstd(each) / np.nanmean(each):.0f} %" for each in shorter]
        print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
