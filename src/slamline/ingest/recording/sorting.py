"""A file's blocks, with rows that were written out of order put back in it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from slamline.analysis.signal.row_order import n_overtaken, repeated_rows, sorting_order
from slamline.readers.recording import Block
from slamline.schemas.findings import Finding

# The furthest that a row is sure to be moved back.
_HELD_ROWS = 1 << 15


@dataclass
class RowSorter:
    """`n_late` counts the rows that it moved back, and `n_repeated` the copies it dropped."""

    n_late: int = 0
    n_repeated: int = 0

    def in_order(self, blocks: Iterable[Block]) -> Iterator[Block]:
        held: dict[str, Block] = {}
        for block in blocks:
            if before := held.pop(block.clock, None):
                if _must_join(before, block):
                    block = _joined(before, block)
                else:
                    yield before
            if block.times_s is None:
                yield block
                continue
            if len(again := repeated_rows(block.times_s, block.values.values())):
                self.n_repeated += len(again)
                block = _rows(block, np.delete(np.arange(_size(block)), again))
            assert block.times_s is not None
            if (order := sorting_order(block.times_s)) is not None:
                self.n_late += n_overtaken(order)
                block = _rows(block, order)
            if (n_passed := _size(block) - _HELD_ROWS) > 0:
                yield _rows(block, slice(n_passed))
            held[block.clock] = _rows(block, slice(-_HELD_ROWS, None))
        yield from held.values()

    def findings(self, file: str) -> Iterator[Finding]:
        if self.n_late:
            message = f"{file}: {self.n_late:,} row(s) came after later ones, and are put in order"
            yield Finding("warning", "rows_sorted", message, file=file)
        if self.n_repeated:
            message = f"{file}: {self.n_repeated:,} row(s) were written twice, and count once"
            yield Finding("warning", "rows_sorted", message, file=file)


def _must_join(before: Block, block: Block) -> bool:
    """Joining copies them, so it is done only if the two may belong to one muddle."""
    if before.times_s is None or block.times_s is None:
        return False
    if before.values.keys() != block.values.keys():
        return False
    times_s = np.concatenate([before.times_s, block.times_s])
    return bool((times_s[1:] < times_s[:-1]).any())


def _size(block: Block) -> int:
    return 0 if block.times_s is None else len(block.times_s)


def _joined(a: Block, b: Block) -> Block:
    assert a.times_s is not None
    assert b.times_s is not None
    values = {name: np.concatenate([own, b.values[name]]) for name, own in a.values.items()}
    return Block(a.clock, values, np.concatenate([a.times_s, b.times_s]))


def _rows(block: Block, rows: slice | np.ndarray) -> Block:
    assert block.times_s is not None
    return Block(
        block.clock, {n: own[rows] for n, own in block.values.items()}, block.times_s[rows]
    )
