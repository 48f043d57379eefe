"""Records what a release promises to keep.

python -m tests.released.record interface    after adding a command, option, table or key
python -m tests.released.record archive      once for each new archive format
"""

import inspect
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import typer

import slamline
from slamline import plugins, transforms
from slamline.analysis.trends.published import PUBLISHED
from slamline.archive.archive import FORMAT_VERSION, Archive
from slamline.cli.app import build_app
from slamline.fleet.connection import connect_partitions
from slamline.schemas.manifest.trial import Manifest
from slamline.schemas.method import all_sections
from slamline.schemas.table import all_tables
from slamline.schemas.validation import models_in
from slamline.simulate.planing_record import Gauge, planing_record
from slamline.simulate.slams import draw_slams
from slamline.simulate.trial_folder import SimulatedRun, write_trial
from tests.support import commands
from tests.support.archives import query

HERE = Path(__file__).parent
INTERFACE = HERE / "interface.json"


def interface():
    """Every public name, each with the names that belong to it."""
    found = {}
    for name, command in typer.main.get_command(build_app()).commands.items():
        found[f"command {name}"] = [o for p in command.params for o in (*p.opts, *p.secondary_opts)]
    for name in (name for name in slamline.__all__ if name != "SlamlineError"):
        found[f"function {name}"] = list(inspect.signature(getattr(slamline, name)).parameters)
    for module in (plugins, transforms):
        for name in module.__all__:
            parameters = inspect.signature(getattr(module, name)).parameters
            found[f"class {module.__name__}.{name}"] = list(parameters)
    found |= _keys("manifest", Manifest)
    for heading, section in all_sections().items():
        found |= _keys(f"method {heading}", section)
    with tempfile.TemporaryDirectory() as folder:
        archive = Archive.open(folder, create=True)
        with connect_partitions(archive, []) as connection:
            for (name,) in connection.sql("SHOW TABLES").fetchall():
                found[f"table {name}"] = connection.table(name).columns
            macros = "SELECT function_name, parameters FROM duckdb_functions() WHERE NOT internal"
            found |= {f"macro {n}": p for n, p in connection.sql(macros).fetchall() if n[0] != "_"}
    return dict(sorted(found.items()))


def _keys(place, model, above=()):
    found = {place: list(model.model_fields)}
    for name, field in model.model_fields.items():
        for inner in set(models_in(field.annotation)) - {model, *above}:
            found |= _keys(f"{place}.{name}", inner, (model, *above))
    return found


def tables_of(archive, snapshot, columns=None):
    """A snapshot's rows, in JSON's types. `columns` names those to read of each table."""
    columns = columns or {name: table.schema.names for name, table in all_tables().items()}
    with slamline.connect(archive, snapshot=snapshot) as connection:
        rows = {
            table: query(connection, f"SELECT COLUMNS({list(names)}) FROM {table} ORDER BY ALL")
            for table, names in columns.items()
        }
    return json.loads(json.dumps({table: own for table, own in rows.items() if own}, default=str))


def _deliver(name, seed, wave_height="3 ft"):
    rng = np.random.default_rng(seed)
    slams = draw_slams(rng, 40, 4.0, 2.8, PUBLISHED["A"].pulse)
    values = planing_record(rng, slams, 40, 100, Gauge(ringing_hz=(26.0,))).recorded_g.round(2)
    gauge = {"quantity": "acceleration", "unit": "g", "location": "lcg", "axis": "z"}
    manifest = {"craft": {"id": "sim-boat", "weight": "16000 lb"}, "channels": {"lcg_z": gauge}}
    conditions = {"speed": "30 kn", "wave_height": wave_height, "heading": "head"}
    return write_trial(
        Path(name), manifest, [SimulatedRun("r1", 100, {"lcg_z": values}, conditions)]
    )


def record_archive():
    """Simulated trials that are corrected, withdrawn and refused, under two methods."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ["SLAMLINE_ARCHIVE"] = "kept/archive"
        Path(_deliver("refused", 3), "r1.csv").unlink()
        commands.run(
            "ingest", _deliver("corrected", 1), _deliver("withdrawn", 2), "refused", status=1
        )
        (first,) = commands.rows("process")
        commands.run("snapshots", "--pin", first["snapshot"])
        commands.run("ingest", _deliver("corrected", 1, "3.5 ft"))
        commands.run("withdraw", "withdrawn")
        Path("wide.toml").write_text('[decomposition]\ncutoff = "15 Hz"\n')
        later = commands.rows("process") + commands.rows("process", "--method", "wide.toml")
        rows = {o["snapshot"]: tables_of("kept/archive", o["snapshot"]) for o in (first, *later)}
        Path("kept/rows.json").write_text(json.dumps(rows))
        shutil.make_archive(str(HERE / f"format-{FORMAT_VERSION}"), "xztar", "kept")


def record_interface():
    lines = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in interface().items())
    INTERFACE.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    {"interface": record_interface, "archive": record_archive}[sys.argv[1]]()
