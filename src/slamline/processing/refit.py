"""Redoing the fleet fits alone, which needs no pipeline."""

from slamline.archive.archive import Archive
from slamline.archive.snapshots import find_snapshot
from slamline.processing.methods import choose_method
from slamline.processing.plan import lay_out
from slamline.processing.process import intact_partitions, is_up_to_date, process
from slamline.processing.stage_graph import StageGraph


def refit(archive: Archive, method_name: str | None) -> bool:
    """Bring a method's fits up to date, or return False where results must be computed first."""
    current = find_snapshot(archive, method_name)
    if current.partial:
        return False
    method = choose_method(archive, current.method)
    graph, catalog, sound = (
        StageGraph(method),
        archive.catalog(),
        intact_partitions(archive, current),
    )
    layout = lay_out(catalog, graph)
    if layout.unchanged(sound).keys() != layout.keys.keys():
        return False
    if sound != current.partitions or not is_up_to_date(current, catalog, graph):
        process(archive, method)
    return True
