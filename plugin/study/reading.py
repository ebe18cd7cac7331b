"""Reads a study from a file or a dictionary, and says plainly what is wrong with it."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ...adapters.text import read_text
from ...hydraulics.errors import InputError, suggestion
from .backslashes import HINT, has_backslash_in_quotes, mangled_paths
from .root import Study

_MOST_ERRORS = 10


def read_study(path: str | Path) -> Study:
    """A `.toml` study, or the default study of a bare model."""
    path = Path(path)
    if path.suffix.lower() != ".toml":
        return Study(model=path)
    text = re.sub(r"\r\n?", "\n", read_text(path)[0]).rstrip("\0\x1a")
    try:
        tables = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        if has_backslash_in_quotes(text, error):
            raise InputError(f"{path}: not valid TOML: {error}. {HINT}.") from None
        if "\N{NO-BREAK SPACE}" in text:
            raise InputError(
                f"{path}: not valid TOML: {error}. It has non-breaking spaces, as pasted text may: retype that line's spaces."
            ) from None
        raise InputError(
            f"{path}: not valid TOML: {error}. Put text in straight quotes, write decimals with a point, and write "
            "paths with / in place of \\."
        ) from None
    study = build_study(tables, str(path))
    study._source = path
    return study


def build_study(tables: Mapping[str, Any], name: str = "study") -> Study:
    try:
        study = Study.model_validate(tables)
    except ValidationError as error:
        faults = error.errors()
        # A misspelt key is also a missing one; the first message says it all.
        unknown = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
        faults = [fault for fault in faults if not (fault["type"] == "missing" and fault["loc"][:-1] in unknown)]
        raise InputError("\n".join(f"{name}: {_explain(fault)}" for fault in faults[:_MOST_ERRORS])) from None
    for key, typed in mangled_paths(study):
        raise InputError(f'{name}: {key}: "{typed}" is read with a control character in it. {HINT}.')
    return study


def tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables that a key may hold, alone or in a list or by ID."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def _explain(fault: ErrorDetails) -> str:
    key, known = _locate(fault["loc"])
    given, kind, context = fault["input"], fault["type"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return f"{key}: unknown key. {suggestion(str(fault['loc'][-1]), known)}"
    if kind == "missing":
        return f"{key}: this is missing. Add it."
    if kind == "union_tag_not_found":
        return f"{key}.type: this is missing. Add it."
    if kind in ("union_tag_invalid", "literal_error"):
        choices = re.findall(r"'([^']*)'", str(context.get("expected_tags") or context["expected"]))
        key, given = (f"{key}.type", context["tag"]) if "tag" in context else (key, given)
        if choices:
            return f'{key}: "{given}" is not one of {", ".join(choices)}. {suggestion(str(given), choices)}'
    if kind == "value_error":
        return f"{key or 'the study'}: {context['error']}."
    message = re.sub(r"dictionary( or instance of \w+)?", "table", fault["msg"].removeprefix("Input "))
    return f"{key}: {message[0].lower()}{message[1:]}, but it is {repr(given)[:60]}."


def _locate(location: tuple[int | str, ...]) -> tuple[str, list[str]]:
    """The key as it is written in a study, and the keys that its table allows."""
    key, tables, known, by_id = "", [Study], [], False
    for part in location:
        typed = [t for t in tables if "type" in t.model_fields and part in get_args(t.model_fields["type"].annotation)]
        if isinstance(part, int):
            key += f"[{part}]"
        elif by_id:
            key, by_id = f'{key}."{part}"', False
        elif typed and len(tables) > 1:
            tables = typed
        elif tables:  # past the last table, pydantic names the members of a union
            fields = {name: field for table in tables for name, field in table.model_fields.items()}
            key, known = f"{key}.{part}".lstrip("."), list(fields)
            annotation = fields[part].annotation if part in fields else None
            tables, by_id = list(tables_in(annotation)), getattr(annotation, "__origin__", None) is dict
    return key, known
