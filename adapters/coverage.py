"""What becomes of each section and option of a model. Each engine has a table, and what is not in it is reported."""

from dataclasses import dataclass
from typing import Literal

from ..hydraulics.notes import Notes, Text
from .inp import InpFile

Treatment = Literal["honoured", "irrelevant", "named"]
"""In a hand-over to the surge solver. What is `named` is left out or simplified, and the results say so."""


@dataclass(frozen=True)
class Item:
    name: str
    treatment: Treatment
    how: str
    """For the manual."""
    stem: str = ""
    """The start of the name, where that is all that the engine looks at."""

    def matches(self, text: str) -> bool:
        return text.startswith(self.stem or self.name)


@dataclass(frozen=True)
class Coverage:
    tables: dict[str, tuple[Item, ...]]
    """By heading. Every model is checked against `Sections` and `Options`."""

    def note_unknown(self, file: InpFile, notes: Notes) -> None:
        """For a model that the engine has accepted."""
        sections, options = self.tables["Sections"], self.tables["Options"]
        unknown = [f"[{name}" for name in file.section_names if not any(item.matches(name) for item in sections)]
        for entry in file.entries("OPTION"):
            if not any(item.matches(f"{entry.word(0)} {entry.word(1)}") for item in options):
                unknown.append(entry.word(0))
        if names := list(dict.fromkeys(unknown)):
            notes.warn(
                Text(
                    "The model has {names}, which ariete does not know. The engine gets {names:it|them} unchanged, "
                    "but a surge run takes no account of {names:it|them}.",
                    names=names,
                )
            )
