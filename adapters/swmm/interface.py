"""SWMM's binary interface files, which must follow the model when its names are recoded or its nodes renumbered."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

from ..text import Encoding

_RAIN, _RDII, _HOT_START = b"SWMM5-RAIN", b"SWMM5-RDII", b"SWMM5-HOTSTART"
_STATION, _STATION_RECORD = 1025, 1037
_WORD = 4


@dataclass(frozen=True)
class Numbering:
    """A model's elements in the engine's order."""

    nodes: Sequence[str]
    storage: frozenset[str]
    links: Sequence[str]


def is_binary_rdii(data: bytes) -> bool:
    return data.startswith(_RDII)


def recoded_rainfall(data: bytes, encoding: Encoding) -> bytes:
    """With its stations named in UTF-8, as they are in the working copy."""
    if encoding.is_unicode or not data.startswith(_RAIN) or len(data) < (first := len(_RAIN) + _WORD):
        return data
    recoded, (count,) = bytearray(data), struct.unpack_from("<i", data, len(_RAIN))
    for at in range(first, min(first + count * _STATION_RECORD, len(data) - _STATION), _STATION_RECORD):
        name = encoding.decode(data[at : at + _STATION].partition(b"\0")[0])
        recoded[at : at + _STATION] = name.encode("utf-8", "replace")[: _STATION - 1].ljust(_STATION, b"\0")
    return bytes(recoded)


def renumbered_rdii(data: bytes, old: Numbering, new: Numbering) -> bytes:
    """A file of text names its nodes, and stays as it is. So does a broken one, which the engine will refuse."""
    first = len(_RDII) + 2 * _WORD
    try:
        (count,) = struct.unpack_from("<i", data, first - _WORD) if is_binary_rdii(data) else (0,)
        index = {name: i for i, name in enumerate(new.nodes)}
        nodes = [index[old.nodes[int(i)]] for i in struct.unpack_from(f"<{count}i", data, first)]
    except (struct.error, IndexError):
        return data
    return data[:first] + struct.pack(f"<{count}i", *nodes) + data[first + count * _WORD :]


def renumbered_hot_start(data: bytes, old: Numbering, new: Numbering, twins: dict[str, str]) -> bytes:
    """A new node starts at the depth of its twin, and a new link open and still.

    The file ends with a record for each node and then each link. One that is not of `old` stays as it is.
    """
    version = next((v for v in (4, 3, 2) if data.startswith(_HOT_START + b"%d" % v)), 1)
    counts = len(_HOT_START) + (version > 1) + _WORD * ((version > 1) + (version > 2))
    if not data.startswith(_HOT_START) or len(data) < counts + 4 * _WORD:
        return data
    nodes, links, pollutants = struct.unpack_from("<3i", data, counts)
    quality, link_size = _WORD * pollutants * (2 if version < 3 else 1), _WORD * (3 + pollutants)

    def residence(name: str, numbering: Numbering) -> int:
        return _WORD * (version > 3 and name in numbering.storage)

    sizes = [2 * _WORD + residence(name, old) + quality for name in old.nodes] + [link_size] * len(old.links)
    start = at = len(data) - sum(sizes)
    if (nodes, links) != (len(old.nodes), len(old.links)) or pollutants < 0 or start < counts + 4 * _WORD:
        return data
    records = [data[at : (at := at + size)] for size in sizes]
    of_node, of_link = dict(zip(old.nodes, records, strict=False)), dict(zip(old.links, records[nodes:], strict=True))
    parts = [data[:counts], struct.pack("<2i", len(new.nodes), len(new.links)), data[counts + 2 * _WORD : start]]
    for name in new.nodes:
        record = of_node[twins.get(name, name)]
        state = record[:_WORD] + bytes(_WORD) if name in twins else record[: 2 * _WORD]
        kept = name not in twins and residence(name, old)
        parts.append(record if kept else state + bytes(residence(name, new)) + record[len(record) - quality :])
    parts += [of_link.get(name) or struct.pack("<3f", 0, 0, 1).ljust(link_size, b"\0") for name in new.links]
    return b"".join(parts)
