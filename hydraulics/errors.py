"""The errors that a user may meet. Anything else is a fault of ours."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

_MOST_ERRORS = 20


class ArieteError(Exception):
    """Base of every error that carries a message meant for the user."""


class InputError(ArieteError):
    """Bad input. The message names the place, the cause and the cure."""


class SettingError(InputError):
    """Bad input in the study. The message starts with the key; whoever knows the study's file adds its name."""


class SimulationError(ArieteError):
    """An engine or the surge solver failed on input that looked sound."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of the `known` names, or lists a few.

    >>> suggestion("PS1", ["PS-1", "V2"])
    'Did you mean "PS-1"?'
    """
    by_folded = {name.casefold(): name for name in known}
    if near := get_close_matches(wrong.casefold(), by_folded, n=1, cutoff=0.5):
        return f'Did you mean "{by_folded[near[0]]}"?'
    if not by_folded:
        return "There is none to choose from."
    shown = ", ".join(f'"{name}"' for name in list(by_folded.values())[:8])
    return f"Choose from {shown}{', …' if len(by_folded) > 8 else '.'}"


def engine_errors(heading: str, found: Sequence[str]) -> str:
    """One message of an engine's errors, a line each, cut short if they are many."""
    more = [f"… and {len(found) - _MOST_ERRORS} more"] if len(found) > _MOST_ERRORS else []
    return "\n  ".join([heading, *found[:_MOST_ERRORS], *more])
