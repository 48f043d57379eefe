"""A simulated passage of known legs, written as receivers and buoys write it."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import reduce
from operator import xor

import numpy as np

BEGAN = datetime(2024, 5, 1, 23, 55, tzinfo=UTC)
KNOT = 1852 / 3600
# Metres in a degree of latitude and of longitude at 45° on WGS 84, from the usual tables.
METRES_PER_DEGREE = (111_132, 78_847)


@dataclass
class Passage:
    """One value a second from `BEGAN`."""

    speed_kn: np.ndarray
    course_deg: np.ndarray
    latitude: np.ndarray
    longitude: np.ndarray

    def fixes(self):
        times = (BEGAN + timedelta(seconds=second) for second in range(len(self.speed_kn)))
        return zip(
            times, self.latitude, self.longitude, self.speed_kn, self.course_deg, strict=True
        )


def passage(*legs, turn_s=20, surge_kn=0.0, yaw_deg=0.0, longitude=-20.0):
    """Legs are (seconds, knots, degrees), with a turn between each and the next."""
    corners, clock = [], 0
    for duration_s, speed, course in legs:
        corners += [(clock, speed, course), (clock + duration_s, speed, course)]
        clock += duration_s + turn_s
    times, speeds, courses = np.array(corners, dtype=float).T
    seconds = np.arange(times[-1])
    random = np.random.default_rng(1)
    speed = np.interp(seconds, times, speeds) + random.normal(0, surge_kn, len(seconds))
    course = np.interp(seconds, times, np.unwrap(courses, period=360))
    course = (course + random.normal(0, yaw_deg, len(seconds))) % 360
    path = np.cumsum(speed * KNOT * np.exp(1j * np.radians(course)))
    east = (longitude + path.imag / METRES_PER_DEGREE[1] + 180) % 360 - 180
    return Passage(speed, course, 45 + path.real / METRES_PER_DEGREE[0], east)


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


def _place(latitude, longitude):
    north, east = divmod(abs(latitude) * 60, 60), divmod(abs(longitude) * 60, 60)
    side = "E" if longitude >= 0 else "W"
    return f"{north[0]:02.0f}{north[1]:08.5f},N,{east[0]:03.0f}{east[1]:08.5f},{side}"


def rmc_log(track):
    return "".join(
        sentence(f"GNRMC,{t:%H%M%S}.00,A,{_place(lat, lon)},{v:.2f},{c:.1f},{t:%d%m%y},,,A")
        for t, lat, lon, v, c in track.fixes()
    )


def gga_log(track):
    """Dated once only, at its start."""
    return sentence(f"GPZDA,{BEGAN:%H%M%S,%d,%m,%Y},00,00") + "".join(
        sentence(f"GPGGA,{t:%H%M%S},{_place(lat, lon)},1,08,1.1,2,M,,M,,")
        for t, lat, lon, _, _ in track.fixes()
    )


def gpx_file(track, zone=UTC):
    points = "".join(
        f'<trkpt lat="{lat:.7f}" lon="{lon:.7f}"><time>{t.astimezone(zone).isoformat()}</time>'
        "</trkpt>\n"
        for t, lat, lon, _, _ in track.fixes()
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">\n'
        f"<trk><trkseg>\n{points}</trkseg></trk></gpx>\n"
    )


def buoy_file(*readings):
    """Readings are (minutes after `BEGAN`, WVHT, APD, MWD). The peak period is always 11 s."""
    header = "#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES\n"
    return header + "".join(
        f"{BEGAN + timedelta(minutes=m):%Y %m %d %H %M} 10 5.0 6.0 {hs} 11.00 {apd} {mwd} 999.0\n"
        for m, hs, apd, mwd in readings
    )
