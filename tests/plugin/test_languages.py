"""A report in another language says everything that the English one does."""

from string import Formatter

import pytest
from phrases import templates
from places import LAYERS, ROOT

from ariete.hydraulics.notes import Text
from ariete.hydraulics.units import Units
from ariete.report.languages import LANGUAGES, decimal_mark, phrases

ENGLISH = set(templates(ROOT / layer for layer in LAYERS))


def placeholders(template):
    return {(name, form) for _, name, form, _ in Formatter().parse(template) if name is not None and "|" not in form}


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_catalogue_has_every_sentence_and_no_other(language):
    assert sorted(ENGLISH ^ set(phrases(language))) == [], "run python tests/support/phrases.py"


@pytest.mark.parametrize("language", LANGUAGES[1:])
def test_a_translation_has_the_values_of_its_sentence_in_the_same_quantities(language):
    assert [text for text, ours in phrases(language).items() if placeholders(text) != placeholders(ours)] == []


def test_a_decimal_comma_goes_into_numbers_and_not_into_ids():
    text = Text("{id}: {low:length}, {k:.2f}, {all:flow}.", id="P1.5", low=-6.78, k=0.5, all=[0.0015])
    assert text.render(Units(decimal_mark=decimal_mark("pt"))) == "P1.5: -6,78 m, 0,50, 1,5 L/s."
