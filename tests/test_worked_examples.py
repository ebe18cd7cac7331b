"""The worked examples in the docstrings."""

import doctest
from importlib import import_module

import pytest
from places import LAYERS, ROOT

FILES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py") if ">>> " in path.read_text("utf-8"))


@pytest.mark.parametrize("name", [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in FILES])
def test_worked_examples_hold(name):
    outcome = doctest.testmod(import_module(f"ariete.{name}"))
    assert outcome.attempted and not outcome.failed
