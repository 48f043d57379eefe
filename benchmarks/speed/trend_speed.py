"""How long the fleet fits take on a large simulated fleet.

Run as `python -m benchmarks.speed.trend_speed`. The tables are made in SQL and read from Parquet.
"""

import argparse
import tempfile
import time
from pathlib import Path

from slamline.archive.archive import Archive
from slamline.archive.tables import save_table
from slamline.fleet.connection import connect_partitions
from slamline.fleet.fits.design_values import COMPARE_WITH_DESIGN
from slamline.fleet.fits.trends import FIT_TRENDS
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import PartitionTables

RUNS = """
    CREATE MACRO chance(seed, salt) AS (hash(seed, salt) % 10000) / 10000;
    CREATE TABLE fleet AS
    SELECT 'craft' || i // 50 AS craft_id, 'trial' || i // 10 AS trial_id, 'run' || i AS run_id,
        if(i // 50 % 2 = 0, 'A', 'B') AS category, 'head' AS heading, 'simulated' AS origin,
        20 + 20 * chance(i, 1) AS speed_kn, 2 + 2 * chance(i, 2) AS hs_ft, 0.3048 * hs_ft AS hs_m,
        speed_kn * hs_ft / 30 * (0.95 + 0.1 * chance(i, 3)) AS level
    FROM range({n_runs}) AS numbers(i);
    CREATE TABLE gauges AS
    SELECT *, location || '_z' AS channel, 'z' AS axis, 'acceleration' AS quantity,
        true AS fit_for_use
    FROM fleet, unnest(['bow', 'lcg', 'stern']) AS places(location);
"""
PARTICULARS = (
    '{"id": "x", "weight": "7 t", "length": "11 m", "beam": "2.7 m", "deadrise": "20 deg", '
    '"trim": "4 deg"}'
)
IDS = "craft_id, trial_id, run_id, channel, fit_for_use"
TABLES = {
    "runs": "SELECT * EXCLUDE (level) FROM fleet",
    "trials": f"SELECT DISTINCT trial_id, 1 AS scale, '{PARTICULARS}' AS particulars FROM fleet",
    "channels": "SELECT DISTINCT trial_id, channel, quantity, location, axis FROM gauges",
    "signals": "SELECT trial_id, run_id, channel FROM gauges",
    "peak_stats": f"SELECT {IDS}, level a_1_100, level / 2 a_1_10, level / 3 a_1_3 FROM gauges",
    "velocity_stats": f"""
        SELECT {IDS}, level v_1_100_m_s, level / 2 v_1_10_m_s, level / 3 v_1_3_m_s FROM gauges""",
    "impacts": f"""
        SELECT {IDS}, i::DOUBLE AS time_s, level * chance(run_id, i) ** 3 AS peak_g,
            0.1 + chance(run_id, -i) * (0.187 - 0.0277 * peak_g) AS half_sine_duration_s
        FROM gauges, range(1, 101) AS numbers(i) ORDER BY trial_id, run_id, channel""",
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000, help="of 3 gauges and 100 impacts")
    n_runs = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        archive = Archive.open(Path(folder) / "archive", create=True)
        with connect_partitions(archive, []) as maker:
            maker.execute(RUNS.format(n_runs=n_runs))
            files = {
                name: save_table(archive, maker.sql(sql).to_arrow_table())
                for name, sql in TABLES.items()
            }
        with connect_partitions(archive, [PartitionTables(key="", tables=files)]) as connection:
            for fit in (FIT_TRENDS, COMPARE_WITH_DESIGN):
                wall, cpu = time.perf_counter(), time.process_time()
                output = fit.compute(connection, Method())
                sizes = {table.name: len(table.build(rows)) for table, rows in output.rows.items()}
                wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
                print(f"{fit.name}: {wall:.2f} s ({cpu:.2f} s of CPU); rows: {sizes}")


if __name__ == "__main__":
    main()
