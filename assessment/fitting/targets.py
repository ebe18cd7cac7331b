"""Checks the measurements against the model, and says how each is to be used."""

from dataclasses import replace

import numpy as np

from ...adapters.measured import Condition, Series, Source, SteadyTest
from ...adapters.measurements import read_measurements
from ...calibration.problem import Target
from ...hydraulics.errors import InputError, SettingError
from ...hydraulics.notes import Notes, Text
from ..ids import Ids
from .keys import CalibrationTable, SeriesTable
from .subject import Subject

_FLOW_ACCURACY = 0.03
"""As a share of the series' root mean square."""


def read_targets(subject: Subject, table: CalibrationTable) -> tuple[list[Target], list[SteadyTest]]:
    files, notes = subject.given.sources, subject.notes
    sources = [Source(files.resolve(t.file), **t.model_dump(exclude={"file"})) for t in table.observations]
    read, tests = read_measurements(sources, subject.frame, files.encoding, notes)
    named = [
        replace(s, id=_known(subject.links if s.quantity == "flow" else subject.nodes, s.id, s.place)) for s in read
    ]
    series = [_within(each, subject.duration, table, notes) for each in _joined(named)]
    tests = [tuple(_condition(subject, condition) for condition in test) for test in tests]
    uses = _uses(subject, series, table)
    targets = [_target(each, use, subject, table) for each, use in zip(series, uses, strict=True)]
    if not any(target.fitted.any() for target in targets):
        raise SettingError("calibration: every measurement is held out for validation. Leave some to fit to.")
    if unstated := [t.series.id for t, use in zip(targets, uses, strict=True) if _stated(t.series, use) is None]:
        text = Text(
            "No accuracy is stated for {ids}. Levels and pressures are weighted as good to "
            "{level:length}, and flows to {share:percent}.",
            ids=list(dict.fromkeys(unstated)),
            level=subject.level_accuracy,
            share=_FLOW_ACCURACY,
        )
        notes.assume(text, "calibration.series")
    return targets, tests


def _known(ids: Ids, name: str, place: str) -> str:
    try:
        return ids.one(name, place)
    except SettingError as error:  # it starts with the file of measurements, not with a key of the study
        raise InputError(str(error)) from None


def _condition(subject: Subject, condition: Condition) -> Condition:
    if condition.quantity not in subject.settable:
        raise InputError(
            f"{condition.place}: a steady test's {condition.quantity} cannot be set in this model. Remove it."
        )
    return replace(condition, id=_known(subject.settable[condition.quantity], condition.id, condition.place))


def _joined(series: list[Series]) -> list[Series]:
    """Series whose IDs differed only in letter case are one."""
    found: dict[tuple[str, str, bool], Series] = {}
    for each in series:
        if other := found.get(key := (each.id, each.quantity, each.steady)):
            order = np.argsort(times := np.concatenate([other.times, each.times]), kind="stable")
            each = replace(other, times=times[order], values=np.concatenate([other.values, each.values])[order])
        found[key] = each
    return list(found.values())


def _within(series: Series, duration: float, table: CalibrationTable, notes: Notes) -> Series:
    if series.steady:
        return series
    simulated = (series.times >= -1e-6) & (series.times <= duration * (1 + 1e-9))
    kept = simulated & (series.times >= table.start_s - 1e-6) & (series.times <= (table.end_s or np.inf))
    if not kept.any():
        period = (
            "from calibration.start_s to end_s" if simulated.any() else f"that is simulated, 0 to {duration:,.0f} s"
        )
        raise InputError(
            f'{series.place}: the {series.quantity} of "{series.id}" runs from {series.times[0]:,.0f} to '
            f"{series.times[-1]:,.0f} s, "
            f"outside the period {period}. Check its dates and its unit of time, and the model's period."
        )
    if not simulated.all():
        text = Text(
            "{count} values of {id} lie outside the simulated period, and are left out.",
            count=int((~simulated).sum()),
            id=series.id,
        )
        notes.warn(text)
    return replace(series, times=np.maximum(series.times[kept], 0), values=series.values[kept])


def _uses(subject: Subject, series: list[Series], table: CalibrationTable) -> list[SeriesTable]:
    uses = [SeriesTable() for _ in series]
    for i, given in enumerate(table.series):
        key, own = f"calibration.series[{i}]", [j for j, s in enumerate(series) if given.quantity in (None, s.label)]
        ids = Ids.of(f"measured {given.quantity or 'series'} of", (series[j].id for j in own), subject.given.file)
        names = replace(ids, model="the observations").matching(given.id, f"{key}.id")
        own = [j for j in own if series[j].id in names]
        if (given.accuracy_m or given.accuracy_l_s) and all(_stated(series[j], given) is None for j in own):
            raise SettingError(
                f"{key}: its accuracy fits none of its series. Flows take accuracy_l_s, and the rest accuracy_m."
            )
        for j in own:
            uses[j] = uses[j].model_copy(update=given.model_dump(exclude_none=True))
    return uses


def _stated(series: Series, use: SeriesTable) -> float | None:
    return use.accuracy_m if series.kind != "flow" else use.accuracy_l_s and use.accuracy_l_s / 1e3


def _target(series: Series, use: SeriesTable, subject: Subject, table: CalibrationTable) -> Target:
    usual = subject.level_accuracy
    if series.kind == "flow":
        usual = max(_FLOW_ACCURACY * float(np.sqrt(np.mean(series.values**2))), 1e-5)
    fitted = np.full(len(series.times), not use.validation)
    for start, end in () if series.steady else table.validation_s:
        fitted &= (series.times < start) | (series.times > end)
    return Target(series, _stated(series, use) or usual, fitted)
