"""A method applied to the declared stages: which of them run, and the keys of their results."""

from collections.abc import Collection, Iterable
from functools import cache, cached_property
from typing import TYPE_CHECKING

from slamline import plugins
from slamline.common.discovery import instances_in
from slamline.common.errors import InputError, suggest
from slamline.common.keys import code_digest, digest
from slamline.plugins.loading import PLUGIN_FAULTS, described, installed, report_broken
from slamline.schemas.fields import Section
from slamline.schemas.method import Method
from slamline.schemas.records.snapshot import StageRecord
from slamline.schemas.settings.stages import PluginSettings, StageSettings
from slamline.schemas.table import all_tables
from slamline.stages.stage import CraftStage, Plugin, RunStage, Stage, Task

if TYPE_CHECKING:
    from slamline.fleet.fit import FleetFit


@cache
def _declared_stages() -> list[Stage]:
    return [
        *instances_in("slamline.stages", RunStage),
        *instances_in("slamline.stages", CraftStage),
    ]


def _declared_fits() -> list["FleetFit"]:
    # Imported late: they load DuckDB, which a worker and `analyze` do without.
    from slamline.fleet.fit import FleetFit

    return instances_in("slamline.fleet.fits", FleetFit)


def own_stage_names() -> list[str]:
    """Those that come with slamline, as against those of plug-ins."""
    return [stage.name for stage in _declared_stages()]


def gate_names() -> list[str]:
    return [s.name for s in _declared_stages() if isinstance(s, RunStage) and s.gate]


def lineage(stage: Stage) -> list[Stage]:
    """A stage and all those before it."""
    earlier = (ancestor for parent in stage.after for ancestor in lineage(parent))
    return list(dict.fromkeys([*earlier, stage]))


def _plugin_stages(method: Method) -> tuple[list[RunStage], dict[str, str]]:
    """Those that the method wants and that can run, and by name why the others cannot."""
    only, skip = method[StageSettings].only, method[StageSettings].skip
    if only is not None and {stage.name for stage in _declared_stages()} >= {*only, *skip}:
        return [], {}
    found, changes = installed(plugins.Stage), method[PluginSettings].model_dump()
    stages, broken = [], dict(found.broken)
    for name in changes.keys() - found.declared.keys() - broken.keys():
        cause = f"the method sets it, but it is not installed{suggest(name, found.declared)}"
        broken[name] = report_broken(name, cause)
    for name, declared in found.declared.items():
        # Imported late: it loads SciPy, and ingest imports this module.
        from slamline.stages.plugin_stages import adapt

        try:
            stages.append(
                adapt(name, declared, found.code_keys[name], changes.get(name, {}), _taken())
            )
        except PLUGIN_FAULTS as error:
            broken[name] = report_broken(name, described(error))
    return stages, dict(sorted(broken.items()))


@cache
def _taken() -> set[str]:
    from slamline.fleet.connection import view_names

    stages = {stage.name for stage in _declared_stages()} | {fit.name for fit in _declared_fits()}
    # `export` adds a table `snapshot`, and `diff` works through `before` and `after`.
    return {"after", "before", "ingest", "snapshot", *stages, *all_tables(), *view_names()}


def _chosen(settings: StageSettings, stages: list[Stage], broken: Collection[str]) -> list[Stage]:
    by_name = {stage.name: stage for stage in stages}
    for name in (*(settings.only or ()), *settings.skip):
        if name not in by_name and name not in broken:
            raise InputError(
                f"there is no stage {name!r}{suggest(name, by_name)}", "invalid_setting"
            )
    gates = [name for name, stage in by_name.items() if isinstance(stage, RunStage) and stage.gate]
    wanted = sorted(by_name if settings.only is None else by_name.keys() & {*settings.only, *gates})
    needed = dict.fromkeys(stage for name in wanted for stage in lineage(by_name[name]))
    return [s for s in needed if not any(e.name in settings.skip for e in lineage(s))]


class StageGraph:
    """`broken_plugins` says, by name, why each plug-in that the method wants cannot run."""

    def __init__(self, method: Method) -> None:
        self.method, settings = method, method[StageSettings]
        of_plugins, broken = _plugin_stages(method)
        declared = [*_declared_stages(), *of_plugins]
        stages = _chosen(settings, declared, broken)
        self.declared_run_stages = [stage.name for stage in declared if isinstance(stage, RunStage)]
        self.broken_plugins = {
            name: message
            for name, message in broken.items()
            if name not in settings.skip and (settings.only is None or name in settings.only)
        }
        self.run_stages = [stage for stage in stages if isinstance(stage, RunStage)]
        self.gates = [stage for stage in self.run_stages if stage.gate]
        self.craft_stages = [stage for stage in stages if isinstance(stage, CraftStage)]
        self._records: dict[str, StageRecord] = {}
        for stage in self.run_stages:
            self._record(stage, stage.after, stage.plugin)
        # Craft stages see which rows the gates marked unfit.
        for craft_stage in self.craft_stages:
            self._record(craft_stage, [*craft_stage.after, *self.gates])

    @cached_property
    def fits(self) -> list["FleetFit"]:
        for fit in (fits := _declared_fits()):
            self._record(fit, [])
        return fits

    @cached_property
    def records(self) -> dict[str, StageRecord]:
        """Of every stage and fit, by name."""
        names = (
            each.name for part in (self.run_stages, self.craft_stages, self.fits) for each in part
        )
        return {name: self._records[name] for name in names}

    def _record(
        self, stage: "Stage | FleetFit", after: Iterable[Stage], plugin: Plugin | None = None
    ) -> None:
        own = {s.heading: self.method[s].model_dump(mode="json") for s in stage.sections}
        if plugin:
            code = digest(code_digest("slamline.stages.plugin_stages"), plugin.code_key)
            own[PluginSettings.heading] = dict(plugin.settings)
        else:
            code = code_digest(stage.compute.__module__)
        earlier = {parent.name: self._records[parent.name] for parent in after}
        inherited = (heading for record in earlier.values() for heading in record.sections)
        self._records[stage.name] = StageRecord(
            fingerprint=digest(stage.name, code, own, [r.fingerprint for r in earlier.values()]),
            code=code,
            sections=tuple(sorted({*own, *inherited})),
            after=tuple(earlier),
        )

    def fingerprint(self, stages: Iterable["Stage | FleetFit"]) -> str:
        return digest(sorted(self._records[stage.name].fingerprint for stage in stages))

    def sections_of(self, stage: Stage) -> dict[type[Section], Section]:
        return {s: self.method[s] for earlier in lineage(stage) for s in earlier.sections}

    def run_key(self, stage: RunStage, task: Task) -> str:
        """Earlier stages' keys follow from the same inputs and from this stage's fingerprint."""
        companions = {role: source.key for role, source in task.companions.items()}
        fingerprint = self._records[stage.name].fingerprint
        return digest(fingerprint, task.source.key, companions, dict(task.facts))

    def craft_key(self, stage: CraftStage, channel: str, revisions: Iterable[str]) -> str:
        return digest(self._records[stage.name].fingerprint, channel, sorted(revisions))
