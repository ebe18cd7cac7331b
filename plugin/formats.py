"""Tables as CSV, and summaries as JSON."""

import json
import math
import re
from collections.abc import Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_CELLS_AT_ONCE = 500_000
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]*$)")


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """UTF-8, with nine figures. Several times faster than pandas, which matters for a million recorded values."""
    batch = max(_CELLS_AT_ONCE // max(table.shape[1], 1), 1)
    header = ",".join(map(_cell, table.columns)) + "\n"
    texts = chain([header], (_csv_rows(table.iloc[start : start + batch]) for start in range(0, len(table), batch)))
    return b"".join(text.encode("utf-8", "replace") for text in texts)


def _csv_rows(table: "pd.DataFrame") -> str:
    formats, columns = [], []
    for _, column in table.items():
        plain = column.dtype.kind == "f" and not column.isna().any()
        formats.append("%.9g" if plain else "%s")
        if plain:
            columns.append((column.to_numpy() + 0.0).tolist())
        else:
            codes, distinct = column.factorize()
            cells = [*map(_cell, distinct.tolist()), ""]
            columns.append([cells[code] for code in codes.tolist()])
    row = ",".join(formats) + "\n"
    return "".join(row % cells for cells in zip(*columns, strict=True))


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return f"{value:.9g}" if isinstance(value, float) else str(value)
    # A spreadsheet would run an ID such as =cmd|… as a formula.
    text = f"'{value}" if _FORMULA.match(str(value)) else str(value)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\r\n]', text) else text


def json_bytes(value: Any) -> bytes:
    return (json.dumps(_plain(value), indent=2, allow_nan=False) + "\n").encode()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
