"""The Portuguese report says everything that the English one does."""

import json
from string import Formatter

from phrases import templates
from places import LAYERS, ROOT

from ariete.hydraulics.notes import Text
from ariete.hydraulics.units import Units
from ariete.report.page import phrases

ENGLISH = set(templates(ROOT / layer for layer in LAYERS))


def placeholders(template):
    return {(name, form) for _, name, form, _ in Formatter().parse(template) if name is not None and "|" not in form}


def test_every_sentence_has_a_translation():
    assert sorted(ENGLISH - {english for english, ours in phrases("pt").items() if ours}) == []


def test_no_translation_is_left_over():
    assert sorted(set(phrases("pt")) - ENGLISH) == []


def test_a_translation_has_the_values_of_its_sentence_in_the_same_quantities():
    assert [english for english, ours in phrases("pt").items() if placeholders(english) != placeholders(ours)] == []


def test_no_sentence_has_two_translations():
    files = (ROOT / "report" / "pt").glob("*.json")
    pairs = [pair for file in files for pair in json.loads(file.read_text("utf-8"), object_pairs_hook=list)]
    used = phrases("pt")
    assert [(english, ours, used[english]) for english, ours in pairs if ours != used[english]] == []


def test_a_decimal_comma_goes_into_numbers_and_not_into_ids():
    text = Text("{id}: {low:length}, {k:.2f}, {all:flow}.", id="P1.5", low=-6.78, k=0.5, all=[0.0015])
    assert text.render(Units(decimal_mark=",")) == "P1.5: -6,78 m, 0,50, 1,5 L/s."
