"""Windows paths in a study, whose backslashes TOML takes for escapes."""

import re
from collections.abc import Iterator
from pathlib import PurePath

from pydantic import BaseModel

_ESCAPES = {"\t": "t", "\n": "n", "\r": "r", "\b": "b", "\f": "f", "\x1b": "e"}
HINT = (
    "In double quotes, a backslash starts an escape. Write the path with / in place of \\, or in a study file put it "
    "in single quotes"
)


def has_backslash_in_quotes(text: str, error: Exception) -> bool:
    """Whether the line at which TOML stopped has one."""
    at = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    return bool(re.search(r'"[^"]*\\', line))


def mangled_paths(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key whose path has a control character, and the path as it was probably typed."""
    if isinstance(value, PurePath) and re.search(r"[\x00-\x1f]", str(value)):
        yield key, "".join("\\" + _ESCAPES.get(c, f"x{ord(c):02x}") if c < " " else c for c in str(value))
    elif isinstance(value, BaseModel | dict):
        for name, item in dict(value).items():
            yield from mangled_paths(item, f"{key}.{name}".lstrip("."))
    elif isinstance(value, list | tuple):
        for i, item in enumerate(value):
            yield from mangled_paths(item, f"{key}[{i}]")
