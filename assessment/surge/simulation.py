"""A surge study: one or more scenarios, and their overall envelope against the limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ...execution.jobs import Executor
from ...hydraulics.errors import SettingError
from ...hydraulics.notes import Text
from ...transient.device import Device
from ...transient.events import Event, LinkEvent, PumpTrip, SiteEvent
from ...transient.network import Network
from ...transient.result import Progress, SurgeResult
from ...transient.routes import Route, main_through
from ...transient.scenario import Scenario
from ...transient.simulate import AbandonedError, simulate
from .envelopes import Overall, combine
from .limits import LimitCheck, Limits, check_limits

STUDY_DEVICES = "surge.devices"


@dataclass(frozen=True)
class Case:
    """One named scenario, on the network in its own steady state."""

    name: str
    network: Network
    scenario: Scenario
    devices_key: str = STUDY_DEVICES
    """Where the study gives its devices."""
    altitude_given: bool = True

    def with_devices(self, devices: Sequence[Device]) -> "Case":
        return replace(self, scenario=replace(self.scenario, devices=(*self.scenario.devices, *devices)))


@dataclass(frozen=True)
class SurgeAssessment:
    cases: tuple[Case, ...]
    results: tuple[SurgeResult, ...]
    overall: Overall
    limits: Limits
    check: LimitCheck

    @property
    def runs(self) -> list[tuple[Case, SurgeResult]]:
        return list(zip(self.cases, self.results, strict=True))

    @property
    def duration(self) -> float:
        """Of the longest run."""
        return max(float(result.times[-1]) for result in self.results)

    def about(self, case: Case, text: Text) -> Text:
        """A sentence about one run, with its scenario's name if there are several."""
        return Text("{name}: {text}", name=case.name, text=text) if len(self.cases) > 1 else text

    @property
    def passes(self) -> bool:
        """The limits are met, and no device ran out of water in meeting them."""
        return self.check.passes and not any(device.failed for result in self.results for device in result.devices)


def power_failure(network: Network) -> tuple[Event, ...]:
    return tuple(PumpTrip(link=pump.id) for pump in network.pumps if pump.running)


def assess_surge(
    cases: Sequence[Case], limits: Limits, executor: Executor | None = None, stop_at_failure: bool = False
) -> SurgeAssessment:
    """With `stop_at_failure`, a run that has failed is not made longer."""
    jobs = [(case, partial(_has_failed, limits) if stop_at_failure else None) for case in cases]
    side_by_side = executor if len(cases) > 1 else None
    results = side_by_side.map(_run, jobs, "Surge scenarios") if side_by_side else [_run(*job) for job in jobs]
    return _assessed(cases, results, limits)


def assess_if_passing(cases: Sequence[Case], limits: Limits) -> SurgeAssessment | None:
    """`None` as soon as any run has failed."""
    try:
        results = [_run(case, partial(_has_failed, limits), abandon=True) for case in cases]
    except AbandonedError:
        return None
    return assessment if (assessment := _assessed(cases, results, limits)).passes else None


def _assessed(cases: Sequence[Case], results: Sequence[SurgeResult], limits: Limits) -> SurgeAssessment:
    overall = combine([result.envelope for result in results])
    check = check_limits(overall.envelope, limits, results[0].vapour_pressure)
    return SurgeAssessment(tuple(cases), tuple(results), overall, limits, check)


def _run(case: Case, failed: Callable[[Progress], bool] | None, abandon: bool = False) -> SurgeResult:
    try:
        return simulate(case.network, case.scenario, failed, abandon=abandon)
    except SettingError as error:
        if not str(error).startswith(STUDY_DEVICES):
            raise
        raise SettingError(case.devices_key + str(error).removeprefix(STUDY_DEVICES)) from None


def _has_failed(limits: Limits, run: Progress) -> bool:
    check = check_limits(run.envelope, limits, run.vapour_pressure)
    return not check.passes or any(device.failed for device in run.devices)


def mains_of(case: Case) -> dict[str, Route]:
    """The route through each element that an event touches, or through each running pump, by that element."""
    network, links = case.network, []
    for event in case.scenario.events:
        if isinstance(event, LinkEvent):
            links.append(network.link[event.link])
        elif isinstance(event, SiteEvent):
            on_pipe = event.site.chainage is not None
            near = [network.link[event.site.element]] if on_pipe else network.links_at[event.site.element]
            links += sorted(near, key=lambda link: -abs(link.flow))[:1]
    links = (
        links
        or [pump for pump in network.pumps if pump.running]
        or sorted(network.pipes, key=lambda p: -abs(p.flow))[:1]
    )
    sharing: dict[tuple[str, ...], tuple[list[str], Route]] = {}
    for link in {link.id: link for link in links}.values():
        route = main_through(network, link)
        # Pumps side by side differ only in their short connections.
        key = tuple(pipe.id for pipe, _ in route.pipes if pipe.length >= 0.02 * route.length)
        sharing.setdefault(key, ([], route))[0].append(link.id)
    return {", ".join(names): route for names, route in sharing.values() if route.pipes}
