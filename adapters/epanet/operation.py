"""How a model runs a pump or sets a valve at other times. The engine forgets that while the link is shut."""

from collections import defaultdict
from functools import cached_property

from ..names import folded
from .library import LinkValue, Project

_RULE_OPENS = 1
_OPEN = 1e10
"""What 2.3 gives for the setting of a valve that is simply opened."""
_FIXED_OPEN = 1


class Operation:
    """Settings are in the model's own units."""

    def __init__(self, project: Project) -> None:
        self._project = project

    def pump_speed(self, index: int) -> float:
        """The highest that its pattern, its controls or its own line ever give it."""
        project = self._project
        if pattern := int(project.link(index, LinkValue.PATTERN)):
            periods = range(1, project.get("getpatternlen", pattern, kinds="i") + 1)
            speeds = [project.get("getpatternvalue", pattern, period) for period in periods]
        else:
            speeds = [1.0 if speed == _OPEN else speed for speed in self._orders[index]]
            own = project.link(index, LinkValue.INITIAL_SETTING)
            speeds += [own] if project.link(index, LinkValue.INITIAL_STATUS) or not any(speeds) else []
        return max(speeds, default=0.0) or 1.0

    def valve_setting(self, index: int, name: str) -> float | None:
        """That with which it is in service, or `None` if the model only ever has it wide open or shut."""
        project = self._project
        status, own = (project.link(index, value) for value in (LinkValue.INITIAL_STATUS, LinkValue.INITIAL_SETTING))
        overridden = project.release == "2.3" and status <= _FIXED_OPEN  # 2.2 forgets the setting then
        given = [*(() if overridden else (own,)), *self._orders[index]]
        if setting := next((setting for setting in given if 0 < setting < _OPEN), None):
            return setting
        if status:
            return None
        entries = [entry for entry in project.file.entries("VALVES") if entry.word(0) == folded(name)]
        return next((e for e in entries if e.tokens[0] == name), entries[0]).number(5) if entries else None

    @cached_property
    def _orders(self) -> dict[int, list[float]]:
        """By link, each setting that a control or rule gives it. A plain CLOSED is 0 or less."""
        project, found = self._project, defaultdict(list)
        for control in range(1, project.get("getcount", 5, kinds="i") + 1):
            _, link, setting, *_ = project.get("getcontrol", control, kinds="iidid")
            found[link].append(_OPEN if setting == 1 and project.release == "2.2" else setting)
        for rule in range(1, project.get("getcount", 6, kinds="i") + 1):
            _, *counts, _ = project.get("getrule", rule, kinds="iiid")
            for function, count in zip(("getthenaction", "getelseaction"), counts, strict=True):
                for action in range(1, count + 1):
                    link, status, setting = project.get(function, rule, action, kinds="iid")
                    found[link] += [setting if setting >= 0 else _OPEN * (status == _RULE_OPENS)]
        return found
