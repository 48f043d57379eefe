"""Simulated faults of loggers, on clocks and values whose truth is known."""

import numpy as np


def arrivals(true_s, packet, stalls, catch_up=5.0, delays_s=0.0):
    """Each sample's stamp: when its packet arrived, over a link that stalls at (time, length).

    After a stall the link sends `catch_up` times as fast as the gauge samples. `delays_s` is each
    packet's own further delay. Packets keep their order.
    """
    whose = np.arange(len(true_s)) // packet
    ready_s = true_s[np.minimum((np.arange(whose[-1] + 1) + 1) * packet, len(true_s)) - 1]
    ready_s = ready_s + np.resize(delays_s, len(ready_s))
    for start_s, length_s in stalls:
        is_held = (ready_s >= start_s) & (ready_s < start_s + length_s)
        ready_s = np.where(is_held, start_s + length_s, ready_s)
    sent_s = np.arange(len(ready_s)) * packet * np.median(np.diff(true_s)) / catch_up
    return (np.maximum.accumulate(ready_s - sent_s) + sent_s)[whose]


def swapped_packets(count, packet, every):
    """The order of rows in which every so many packets change places with the next."""
    order = np.arange(count).reshape(-1, packet)
    for first in range(5, len(order) - 5, every):
        order[[first, first + 1]] = order[[first + 1, first]]
    return order.ravel()


def rows_on_change(values, deadband):
    kept = [0]
    for index, value in enumerate(values.tolist()):
        if abs(value - values[kept[-1]]) > deadband:
            kept.append(index)
    return np.array(kept)


def merged_stamps(duration_s, rates_hz):
    starts_s = 0.0037 * np.arange(len(rates_hz))
    each = [np.arange(a, duration_s, 1 / hz) for a, hz in zip(starts_s, rates_hz, strict=True)]
    return np.unique(np.concatenate(each).round(6))


def wrapped(values, full_scale):
    return (values + full_scale) % (2 * full_scale) - full_scale
