"""Writing MDF, VBOX and zip files for tests."""

import zipfile
from datetime import UTC, datetime

import numpy as np

BEGAN = datetime(2024, 5, 13, 10, tzinfo=UTC)


def write_mdf(path, groups, version="4.10", compression=0, invalid=None):
    """Each group maps a name to its times, raw values and conversion. All are in g."""
    import asammdf

    with asammdf.MDF(version=version) as mdf:
        mdf.header.start_time = BEGAN
        mdf.configure(write_fragment_size=8000)
        for group in groups:
            mdf.append(
                [
                    asammdf.Signal(raw, times, "g", name, scale, invalidation_bits=invalid)
                    for name, (times, raw, scale) in group.items()
                ]
            )
        # asammdf changes the suffix to suit the version.
        return mdf.save(path, overwrite=True, compression=compression).replace(path)


def write_vbox(path, seconds, columns, units, created="13/05/2024 @ 12:00:00", east=10.5):
    """A boat at 59.25° north and 55.56 km/h. `seconds` are of the day, in UTC."""
    standard = "satellites\ntime\nlatitude\nlongitude\nvelocity kmh\nheading\nheight"
    lines = [
        *(f"File created on {created}", "", "[header]", standard, *columns, ""),
        *("[channel units]", *units, "", "[comments]", "Log Rate (Hz) : 100.00", ""),
        *("[column names]", f"sats time lat long velocity heading height {' '.join(columns)} "),
        *("", "[data]"),
    ]
    for time, *values in zip(np.round(seconds, 3) % 86_400, *columns.values(), strict=True):
        packed = f"{int(time // 3600):02d}{int(time // 60 % 60):02d}{time % 60:06.3f}"
        gps = f"012 {packed} +3555.00000000 {-60 * east:+014.8f} 055.560 090.00 +0001.00 "
        lines.append(gps + "".join(f"{value:+.12E} " for value in values))
    path.write_bytes("\n".join([*lines, ""]).replace("\n", "\r\n").encode("cp1252"))
    return path


def write_zip(path, members, compression=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", compression) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return path
