"""Keeps SWMM 5.2 from reading memory that it never set.

The engine leaves the immediate melt of a snow surface with no area unset, and multiplies it by that area. Where the
memory happens to hold a NaN, the rain on the subcatchment's impervious part is silently lost.
"""

from ..inp import InpFile

_MELTS_AT_ONCE = ("1000", "1000", "-1000", "0", "0", "0")
"""Melt coefficients, base temperature, free water and initial depths. Lying snow would change the runoff's time step."""


def with_no_empty_surface(file: InpFile) -> InpFile:
    """Gives each such surface a negligible area. A later line for a surface takes the place of an earlier one."""
    entries, lines = file.entries("SNOWPACK"), []
    plowable = {entry.word(0): entry for entry in entries if entry.word(1).startswith("PLOW")}
    for key, name in {entry.word(0): entry.tokens[0] for entry in entries}.items():
        if key not in plowable or plowable[key].number(8) == 0:
            lines.append((name, "PLOWABLE", *_MELTS_AT_ONCE, "1e-30"))
        elif plowable[key].number(8) == 1:
            lines += [(*plowable[key].tokens[:8], "0.999999999999999"), (name, "IMPERVIOUS", *_MELTS_AT_ONCE, "0")]
    return file.with_entries("SNOWPACK", lines, "SNOWPACKS", apart=True)
