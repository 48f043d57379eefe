"""The page of one run."""

from collections.abc import Iterator
from dataclasses import dataclass

from slamline.archive.stores.store import Store
from slamline.report.addresses import INDEX, craft_address, trial_address
from slamline.report.figures import motion, plots, ships, slams, structure
from slamline.report.listings.columns import CHANNEL, Field, is_unfit, listing, shown
from slamline.report.listings.problems import note_section, problem_section
from slamline.report.listings.run import motion_listings, structure_listings
from slamline.report.measures import COUNT, DURATION, KNOTS, SECONDS, Measure, Units
from slamline.report.page import Block, Cell, Page, Remark, Section, section
from slamline.report.rows import Row, Tables, origins_of, split
from slamline.schemas.records.snapshot import Snapshot
from slamline.schemas.records.source import Source
from slamline.schemas.records.trial import RunRecord
from slamline.schemas.settings.motion.decomposition import DecompositionSettings
from slamline.schemas.settings.motion.impacts import VelocitySettings
from slamline.stages.inputs.record import Record
from slamline.stages.motion.decomposition import low_pass_of, rigid_body, unfiltered

# About one to a pixel across the page.
_N_BINS = 1000
_NOT_DRAWN = ("latitude", "longitude")
_SOURCE_FIELDS = (
    CHANNEL,
    Field("File", "file"),
    Field("Sample rate", "sample_rate_hz", Measure("Hz", decimals=1)),
    Field("Samples", "n_samples", COUNT),
    Field("Unbroken stretches", "n_segments", COUNT),
    Field("Start of its SHA-256", "hash"),
)


@dataclass(frozen=True)
class RunPages:
    """Traces come from the stages' own functions, with the snapshot's settings."""

    store: Store
    units: Units
    decomposition: DecompositionSettings
    integration: VelocitySettings
    n_bins: int
    n_slams: int = 3

    @classmethod
    def of(
        cls, store: Store, snapshot: Snapshot, units: Units, n_bins: int = _N_BINS
    ) -> "RunPages":
        low_pass, velocity = DecompositionSettings, VelocitySettings
        return cls(
            store,
            units,
            low_pass.model_validate(snapshot.settings.get(low_pass.heading, {})),
            velocity.model_validate(snapshot.settings.get(velocity.heading, {})),
            n_bins,
        )

    def page(self, run: RunRecord, tables: Tables) -> Page:
        row = tables["runs"][0]
        results = [
            *motion_listings(tables, str(low_pass_of(self.decomposition)), self.units),
            *structure_listings(tables, self.units),
        ]
        vibration = [
            *structure.mode_shape_figures(tables["mode_shapes"]),
            *structure.ringing_shape_figures(tables["ringing_shapes"]),
            *structure.response_figures(tables["response_functions"], self.units),
        ]
        sources = [
            {**s, "hash": s["file_sha256"] and s["file_sha256"][:12]} for s in tables["signals"]
        ]
        sections = [
            problem_section(tables["problems"], "run"),
            section("Results", results),
            *self._channel_sections(run, tables),
            section("Mode shapes", vibration),
            self._other_channels(run, tables),
            note_section(tables["problems"], "run"),
            section("Sources", [listing("", _SOURCE_FIELDS, sources)]),
        ]
        trail = (
            Cell("Fleet", INDEX),
            Cell(row["craft_id"], craft_address(row)),
            Cell(row["trial_id"], trial_address(row)),
        )
        title = f"{row['trial_id']} / {run.id}"
        return Page("Run", title, origins_of([row]), _facts(row, self.units), sections, trail)

    def _channel_sections(self, run: RunRecord, tables: Tables) -> Iterator[Section]:
        by_channel = split(tables, "channel")
        for name in _analysed_channels(tables):
            own = by_channel[(name,)]
            source = run.channels[name].source if name in run.channels else None
            yield section(_heading(name, source), self.channel_blocks(source, own))

    def channel_blocks(self, source: Source | None, own: Tables) -> list[Block | None]:
        """From one channel's rows. A record keeps its samples, so it is let go at the end."""
        record = Record(self.store, source) if source else None
        if record and own["decomposition"]:
            return [_caution(own), *self._motion(record, own)]
        return [_caution(own), *self._gauge(record, own)]

    def _motion(self, record: Record, own: Tables) -> Iterator[Block | None]:
        settings = self.decomposition.at(record.source.location)
        decomposition, peaks = own["decomposition"][0], next(iter(own["peaks"]), None)
        yield motion.check_rigid_body(record.derive(rigid_body, settings), decomposition)
        if peaks and own["peak_stats"][0]["is_ship"]:
            # They are ripples on slow waves, not slams.
            peaks = None
        marks = peaks
        if peaks and own["peak_stats"][0]["direction"] == "negative":
            marks = {**peaks, "value": [-value for value in peaks["value"]]}
        yield motion.record_figure(
            record, settings, marks, self.n_bins, plots.gauge_colour(decomposition)
        )
        yield ships.whipping_figure(own["slam_bursts"], record.derive(unfiltered, settings))
        for waves in own["wave_stats"]:
            if waves["wave_band_low_hz"] and waves["root_e"]:
                yield motion.rayleigh_figure(waves)
        if peaks:
            yield motion.sorted_peaks_figure(peaks, own["peak_stats"][0])
            yield motion.cumulative_figure(peaks, own["peak_stats"][0])
        for falls in own["falls"]:
            yield slams.sorted_falls_figure(
                falls["delta_v_m_s"], self.units, plots.gauge_colour(falls)
            )
        for spectrum in own["spectra"]:
            yield motion.spectrum_figure(spectrum, decomposition, low_pass_of(settings))
        yield from map(motion.shock_spectrum_figure, own["shock_spectra"])
        if worst := own["impacts"]:
            yield slams.pulse_shapes_figure(worst, record.derive(rigid_body, settings))
            drawn = worst[: self.n_slams]
            yield from motion.slam_figures(record, settings, self.integration, drawn, self.units)

    def _gauge(self, record: Record | None, own: Tables) -> Iterator[Block | None]:
        """A difference of two gauges has results, and no record of its own."""
        units = self.units
        marks = [
            structure.event_marks(e, own["gauge_stats"][0], units) for e in own["gauge_events"]
        ]
        if record:
            colour = plots.gauge_colour(own["channels"][0])
            yield structure.raw_figure(
                "Record", record, units, self.n_bins, "full", *marks, colour=colour
            )
        for statistics in own["gauge_stats"]:
            named = (
                structure.quantity_name(statistics["quantity"]),
                units.of_gauge(statistics["unit"]),
            )
            yield from (structure.waveform_figure(row, *named) for row in own["gauge_waveforms"])
            yield from (
                structure.velocity_figure(row, *named, units) for row in own["event_motions"]
            )
        yield from (structure.scalogram_figure(row, units) for row in own["scalograms"])
        yield from (structure.theory_figure(row, units) for row in own["slam_pressures"])
        if own["rainflow_counts"]:
            yield structure.rainflow_figure(own["rainflow_counts"], units)

    def _other_channels(self, run: RunRecord, tables: Tables) -> Section:
        analysed = _analysed_channels(tables)
        colours = {row["channel"]: plots.gauge_colour(row) for row in tables["channels"]}
        figures = (
            structure.raw_figure(
                name,
                Record(self.store, c.source),
                self.units,
                _N_BINS // 2,
                "half",
                colour=colours[name],
            )
            for name, c in run.channels.items()
            if name not in analysed and c.source.segments and c.source.quantity not in _NOT_DRAWN
        )
        return section("Other channels" if analysed else "Records", figures)


def _analysed_channels(tables: Tables) -> list[str]:
    names = ("peak_stats", "decomposition", "gauge_stats", "scalograms")
    return list(dict.fromkeys(row["channel"] for name in names for row in tables[name]))


def _caution(own: Tables) -> Remark | None:
    if not any(is_unfit(row) for rows in own.values() for row in rows):
        return None
    return Remark(
        "Some of this channel's results are unfit for use; the problems found in its data say why.",
        True,
    )


def _heading(name: str, source: Source | None) -> str:
    if source is None:
        return f"{name}: a difference of gauges"
    direction = {"x": "fore-aft ", "y": "lateral ", "z": "vertical "}.get(source.axis or "", "")
    place = f", {source.location.replace('lcg', 'LCG')}" if source.location else ""
    return f"{name}: {direction}{source.quantity.replace('_', ' ')}{place}"


def _facts(run: Row, units: Units) -> dict[str, str | None]:
    angle = "" if run["heading_deg"] is None else f" ({run['heading_deg']:.0f}° off the bow)"
    return {
        "Speed": shown(KNOTS, run["speed_kn"]),
        "Significant wave height": shown(units.length, run["hs_m"]),
        "Wave period": shown(SECONDS, run["wave_period_s"]),
        "Heading": run["heading"] and f"{run['heading']} seas{angle}",
        "Recorded": shown(DURATION, run["duration_s"]),
        "Began": run["began_utc"] and f"{run['began_utc']:%Y-%m-%d %H:%M} UTC",
        "Category": run["category"],
        "Origin": run["origin"].replace("model", "model, at full scale"),
    }
