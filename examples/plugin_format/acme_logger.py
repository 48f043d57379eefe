"""How do I read my lab's logger? This format is made up for the example.

A file is "ACME", the sample rate in Hz and the g of one count as two 32-bit floats, and then rows
of three 16-bit counts: x, y and z. All numbers are little-endian.
"""

import struct

import numpy as np

from slamline.plugins import Format, Samples

HEADER = struct.Struct("<4sff")
ROW_BYTES = 6


def read(path):
    with path.open("rb") as file:
        _, rate_hz, g_per_count = HEADER.unpack(file.read(HEADER.size))
        # In pieces, so that a long file is never in memory whole.
        while piece := file.read(ROW_BYTES << 18):
            if len(piece) % ROW_BYTES:
                raise ValueError("the file ends in the middle of a row")
            counts = np.frombuffer(piece, "<i2").reshape(-1, 3)
            for axis, column in zip("xyz", counts.T, strict=True):
                yield Samples(f"accel_{axis}", column * g_per_count, unit="g", rate_hz=rate_hz)


ACME = Format(recognises=lambda path, head: head.startswith(b"ACME"), read=read)
