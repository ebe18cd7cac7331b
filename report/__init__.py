"""Blocks of a report, and how they become HTML in a language and units. It knows nothing of water."""
