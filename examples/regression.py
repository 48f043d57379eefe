"""How does A1/10 grow with speed and wave height? Each `# %%` starts a notebook's cell."""

# %% Choose the runs in SQL.
import sys

import numpy as np

import slamline

is_script = "ipykernel" not in sys.modules
archive = sys.argv[1] if is_script and sys.argv[1:] else "slamline-demo/archive"
with slamline.connect(archive) as fleet:
    runs = fleet.sql("""
        SELECT speed_kn, hs_ft, a_1_10, origin FROM run_stats
        WHERE category = 'A' AND heading = 'head' AND location = 'lcg' AND axis = 'z'
            AND fit_for_use AND speed_kn > 0 AND hs_ft > 0 AND a_1_10 > 0
    """).fetchnumpy()
print(len(runs["a_1_10"]), "runs:", ", ".join(sorted(set(runs["origin"]))))

# %% Fit a power law, which is a plane in the logarithms.
terms = np.column_stack(
    [np.ones(len(runs["a_1_10"])), np.log(runs["speed_kn"] / 30), np.log(runs["hs_ft"] / 3)]
)
(level, by_speed, by_height), *_ = np.linalg.lstsq(terms, np.log(runs["a_1_10"]))
print(f"A1/10 = {np.exp(level):.2f} g × (V / 30 kn)^{by_speed:.2f} × (H / 3 ft)^{by_height:.2f}")
