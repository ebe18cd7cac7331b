"""Every method, and the kernel that serves them all."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any

from ....execution.kernel import inline_kernel
from ....hydraulics.curves import Floats
from .method import LossMethod

_MODULES = (
    "rig",
    "angle",
    "hec22",
)
_METHODS: list[LossMethod] = [import_module(f"{__package__}.{name}").METHOD for name in _MODULES]
METHODS = {method.name: method for method in _METHODS}


def _choosing(methods: Sequence[LossMethod], number: int = 0) -> Callable[..., tuple[float, bool]]:
    """A chain of tests on a manhole's `method`, since a kernel cannot look a function up in a list."""
    own = methods[0].coefficient
    if not methods[1:]:
        return own
    others = _choosing(methods[1:], number + 1)

    @inline_kernel
    def choose(
        manhole: Any, ends: Any, end: Any, leaving: bool, depth: float, lateral: float, curves: Floats
    ) -> tuple[float, bool]:
        if manhole.method == number:
            return own(manhole, ends, end, leaving, depth, lateral, curves)
        return others(manhole, ends, end, leaving, depth, lateral, curves)

    return choose


coefficient = _choosing(_METHODS)
