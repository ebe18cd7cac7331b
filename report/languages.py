"""The languages of a report. Each but English is one gettext catalogue, `locales/<code>.po`."""

from functools import cache
from pathlib import Path

LOCALES = Path(__file__).parent / "locales"
LANGUAGES = ("en", *sorted(path.stem for path in LOCALES.glob("*.po")))


@cache
def phrases(language: str) -> dict[str, str]:
    """Each English template's translation. One that is missing or marked fuzzy stays in English."""
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    with (LOCALES / f"{language}.po").open("rb") as stream:
        messages = read_po(stream)
    return {str(m.id): str(m.string) for m in messages if m.id and m.string and not m.fuzzy}


def decimal_mark(language: str) -> str:
    if language == "en":
        return "."
    from babel.numbers import get_decimal_symbol

    return get_decimal_symbol(language)
