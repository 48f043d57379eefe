"""Stamps written as packets arrive: telling samples that came late from samples that were lost.

A sample's lag is its stamp less the time that its row number gives at the usual rate. A stall
raises the lag until the link has caught up. A loss raises it for good.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from slamline.analysis.signal.arrays import Floats, Indices
from slamline.analysis.signal.clock_jumps import burst_spread_s, jitter_limit_s, skips_ahead

Flags = NDArray[np.bool_]

_FEWEST_TICKS = 16
# Times counted back from each packet's arrival overlap by up to a packet. More is a clock reset.
_LONGEST_OVERLAP_S = 0.5
_SHORTEST_PAUSE_S = 0.2
# How far the rate may be off: as first estimated, and once refined.
_ROUGH_DRIFT, _DRIFT = 0.03, 0.01
# Lag that comes and goes more slowly than this is the clock's wander.
_SLOWEST_STALL = 0.025
# On a link that stalls, the shortest loss that is believed lies between these.
_UNSEEN_LOSS_S = (0.025, 0.1)
_LARGEST_GAIN_S = 0.1
# A stall that the record's start or end cuts short is believed if it lasts no longer than this.
_BRIEF_S = 2.0
_KNOT_SPACING_S = 2.0


@dataclass(frozen=True)
class Stall:
    """Samples from `first` on came late, by up to `late_s`."""

    first: int
    late_s: float


def undo_stalls(times_s: Floats) -> tuple[Floats, list[Stall]]:
    """The times at which the samples were taken, with a jump left at each loss.

    Stamps that show no stall are returned as they are.
    """
    stamped = np.flatnonzero(np.isfinite(times_s))
    steps_s = np.diff(times_s[stamped], prepend=-np.inf)
    ticks = stamped[np.abs(steps_s) > burst_spread_s(times_s)]
    resets = ticks[1:][np.diff(times_s[ticks]) < -_LONGEST_OVERLAP_S]
    edges = np.concatenate([[0], resets, [len(times_s)]])
    on_time_s, stalls = times_s.copy(), list[Stall]()
    for (first, end), (a, b) in zip(
        pairwise(edges), pairwise(np.searchsorted(ticks, edges)), strict=True
    ):
        if b - a >= _FEWEST_TICKS and (lags := _lags_of(times_s[first:end], ticks[a:b] - first)):
            found = lags.stalls()
            stalls += (Stall(int(first) + stall.first, stall.late_s) for stall in found)
            if found:
                on_time_s[first:end] = lags.on_time_s(times_s[first:end], found)
    return on_time_s, stalls


def _lags_of(times_s: Floats, indices: Indices) -> "_Lags | None":
    # A backlog that is stamped all at once at the very end shows only in its last packet.
    last_packet = len(times_s) - int(np.median(np.diff(indices)))
    ticks_s = times_s[indices]
    if last_packet > indices[-1]:
        indices, ticks_s = np.append(indices, last_packet), np.append(ticks_s, ticks_s[-1])
    skips = skips_ahead(indices, ticks_s)
    waits = _waits_for_slot(indices, ticks_s, skips)
    if (period_s := _unhurried_period_s(indices, ticks_s, skips & ~waits)) <= 0:
        return None
    for _ in range(2):
        period_s = _Lags(indices, ticks_s, period_s, _ROUGH_DRIFT).refined_period_s()
    return _Lags(indices, ticks_s, period_s, _DRIFT, bool(waits.any())) if period_s > 0 else None


def _waits_for_slot(indices: Indices, times_s: Floats, skips: Flags) -> Flags:
    """A radio sends only in its slots, and leaves one empty at intervals too even for losses."""
    steps_s = np.diff(times_s)
    waits = skips & (steps_s < 2.25 * np.quantile(steps_s, 0.6))
    at = indices[:-1][waits]
    if len(at) < max(64, 0.1 * len(steps_s)) or np.median(np.diff(indices)) < 2:
        return np.zeros_like(skips)
    intervals = at[8:] - at[:-8]
    return waits & bool(np.median(np.abs(intervals / np.median(intervals) - 1)) < 0.06)


def _unhurried_period_s(indices: Indices, times_s: Floats, skips: Flags) -> float:
    """From the last part of each spell between pauses, by when the link has usually caught up."""
    steps_s = np.diff(times_s)
    is_long = steps_s > max(_SHORTEST_PAUSE_S, 2.5 * np.quantile(steps_s, 0.75))
    pauses = np.flatnonzero(is_long | skips)
    firsts, lasts = np.append(0, pauses + 1), np.append(pauses, len(steps_s))
    spells_s = times_s[lasts] - times_s[firsts]
    froms = np.searchsorted(np.maximum.accumulate(times_s), times_s[lasts] - 0.3 * spells_s) - 1
    froms = np.maximum(froms, firsts)
    # Losses can only lengthen the mean.
    mean_s = float((times_s[-1] - times_s[0]) / (indices[-1] - indices[0]))
    if not (timed := (froms < lasts) & (spells_s > 0)).any():
        return mean_s
    froms, lasts = froms[timed], lasts[timed]
    periods_s = (times_s[lasts] - times_s[froms]) / (indices[lasts] - indices[froms])
    # Some long spells end still catching up. Short ones scatter too widely to allow for that.
    share = 0.7 if np.average(spells_s[timed], weights=spells_s[timed]) > 1 else 0.5
    usual_s = np.quantile(periods_s, share, weights=spells_s[timed], method="inverted_cdf")
    return min(float(usual_s), mean_s * (1 + _DRIFT))


class _Lags:
    """A tick is prompt if no later one lags less, allowing for `drift` of the rate.

    The arrays named for spans describe the way from each prompt tick to the next.
    """

    def __init__(
        self,
        indices: Indices,
        times_s: Floats,
        period_s: float,
        drift: float,
        has_slots: bool = False,
    ) -> None:
        self._indices, self._times_s, self._period_s = indices, times_s, period_s
        self._lags_s = lags_s = times_s - indices * period_s
        self._tick_s = period_s * float(np.median(np.diff(indices)))
        # Steps of a catch-up are short, and are no measure of the jitter.
        unhurried = np.diff(lags_s) > -0.5 * self._tick_s
        self._jitter_s = jitter_limit_s(np.diff(lags_s)[unhurried])
        tilted_s = lags_s + drift * period_s * indices
        tilted_s[1:-1][self._is_early_stray()] = np.inf
        self._drift, self._has_slots = drift, has_slots
        self._set_prompt(np.flatnonzero(tilted_s <= np.minimum.accumulate(tilted_s[::-1])[::-1]))

    def _set_prompt(self, prompt: Indices) -> None:
        self._prompt, lags_s = prompt, self._lags_s
        self._span_s = np.diff(self._indices[prompt]) * self._period_s
        self._span_loss_s = np.diff(lags_s[prompt])
        self._span_rise_s = (np.maximum.reduceat(lags_s, prompt) - lags_s[prompt])[:-1]
        self._span_limit_s = self._least_loss_s() + self._drift * self._span_s
        self._span_limit_s[self._are_lost_rows()] = 0

    def refined_period_s(self) -> float:
        whole = self._span_loss_s <= self._span_limit_s
        stretch = self._span_loss_s[whole].sum() / (self._span_s[whole].sum() or np.inf)
        return float(self._period_s * (1 + stretch))

    def stalls(self) -> list[Stall]:
        least_s = max(1.5 * self._tick_s, self._jitter_s)
        rise_s, fall_s = self._span_rise_s, self._span_rise_s - self._span_loss_s
        is_stall = np.minimum(rise_s, fall_s) > np.maximum(least_s, _SLOWEST_STALL * self._span_s)
        pause_s = np.maximum.reduceat(np.append(np.diff(self._lags_s), 0), self._prompt)[:-1]
        is_stall &= (pause_s > self._tick_s / 2) & ~self._gains_time()
        starts = self._indices[self._prompt[:-1][is_stall] + 1]
        stalls = list(map(Stall, starts.tolist(), fall_s[is_stall].tolist()))
        if len(starts) == 1 and is_stall[-1] and self._times_s[-1] - self._rise_time_s() > _BRIEF_S:
            stalls = []  # As likely a gap and then a higher rate.
        first = self._prompt[0]
        backlog_s = float(self._lags_s[0] - self._lags_s[first])
        is_brief = self._times_s[first] - self._times_s[0] <= _BRIEF_S
        if backlog_s > least_s and (is_brief or (stalls and backlog_s <= _longest_s(stalls))):
            stalls.insert(0, Stall(0, backlog_s))
        return stalls or [Stall(0, self._tick_s)] * self._has_slots

    def on_time_s(self, times_s: Floats, stalls: list[Stall]) -> Floats:
        """Straight lines through a few prompt ticks, broken at each loss."""
        self._set_prompt(self._prompt[~self._is_still_late(stalls)])
        prompt, period_s = self._prompt, self._period_s
        is_loss, gains = self._span_loss_s > self._span_limit_s, self._gains_time()
        at, lags_s = self._indices[prompt], self._lags_s[prompt]
        is_knot = np.diff(np.floor(at * period_s / _KNOT_SPACING_S), prepend=-1) > 0
        is_knot[:-1] |= is_loss | gains
        is_knot[1:] |= is_loss | gains
        losses = np.flatnonzero(is_loss)
        lost_at = self._indices[[self._first_after_loss(span) for span in losses.tolist()]]
        knots = np.concatenate([at[is_knot], lost_at - 0.75, lost_at - 0.25], dtype=np.float64)
        heights_s = np.concatenate([lags_s[is_knot], lags_s[losses], lags_s[losses + 1]])
        order, every = np.argsort(knots), np.arange(len(times_s))
        on_time_s = np.interp(every, knots[order], heights_s[order]) + every * period_s
        as_stamped = [(at[span] + 1, at[span + 1]) for span in np.flatnonzero(gains)]
        if stalls[0].first and self._lags_s[0] - lags_s[0] > _longest_s(stalls):
            as_stamped.append((0, at[0]))
        for first, end in as_stamped:
            on_time_s[first:end] = times_s[first:end]
        return np.asarray(on_time_s, np.float64)

    def _least_loss_s(self) -> float:
        """A packet, unless even the prompt ticks are less regular than that."""
        losses_s = np.abs(self._span_loss_s[np.diff(self._prompt) > 1])
        scatter_s = 5 * np.quantile(losses_s, 0.8) if len(losses_s) >= 8 else 0.0
        return max(0.75 * self._tick_s, self._jitter_s, float(np.clip(scatter_s, *_UNSEEN_LOSS_S)))

    def _are_lost_rows(self) -> Indices:
        """Short skips are believed where they are whole packets, on a clock with little jitter."""
        losses_s, least_s = self._span_loss_s, max(0.75 * self._tick_s, self._jitter_s)
        is_skip = (np.diff(self._prompt) == 1) & (losses_s > least_s)
        skips = np.flatnonzero(is_skip & (losses_s <= self._span_limit_s))
        packets = losses_s[skips] / self._tick_s
        n_whole = np.count_nonzero(np.abs(packets - np.round(packets)) < 0.3)
        is_exact = n_whole >= 0.8 * len(skips) and np.mean(np.diff(self._times_s) < 0) < 0.001
        return skips if is_exact else skips[:0]

    def _is_early_stray(self) -> Flags:
        steps_s = np.diff(self._times_s)
        return (steps_s[:-1] < 0) & (steps_s[1:] > -steps_s[:-1])

    def _gains_time(self) -> Flags:
        """A higher rate, or a clock that is set back, makes up time that was never lost."""
        return self._span_loss_s < -max(_LARGEST_GAIN_S, self._tick_s, self._jitter_s)

    def _rise_time_s(self) -> float:
        """The stamp that lags most in the last span."""
        first = self._prompt[-2]
        return float(self._times_s[first + self._lags_s[first:].argmax()])

    def _is_still_late(self, stalls: list[Stall]) -> Flags:
        """Ticks that pass for prompt only because a loss, or the end, cut a catch-up short."""
        is_loss = self._span_loss_s > self._span_limit_s
        may_be_stall = is_loss & (self._span_rise_s <= _longest_s(stalls))
        is_falling = self._span_rise_s - self._span_loss_s > self._tick_s / 4
        is_late = np.append(False, may_be_stall & is_falling & np.append(is_loss, True)[1:])
        is_near_end = self._times_s[self._prompt[1:]] > self._times_s[-1] - _BRIEF_S / 2
        if len(last := np.flatnonzero(may_be_stall & is_near_end)):
            is_late[last[0] + 1 :] = not (is_loss & ~may_be_stall)[last[0] :].any()
        return is_late

    def _first_after_loss(self, span: int) -> int:
        """The tick after the pause that is most like the loss in length."""
        first, last = self._prompt[span : span + 2]
        rises_s, lost_s = np.diff(self._lags_s[first : last + 1]), self._span_loss_s[span]
        misfits_s = np.abs(rises_s - lost_s) + np.where(rises_s < lost_s / 2, rises_s.max(), 0)
        return int(first + 1 + misfits_s.argmin())


def _longest_s(stalls: list[Stall]) -> float:
    """The longest that another stall of this link is likely to be."""
    return max(_BRIEF_S, 2 * max(stall.late_s for stall in stalls))
