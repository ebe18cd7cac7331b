"""Finds the sentences of the product. As a script, brings the catalogues up to date, or starts one: `phrases.py es`."""

import ast
import sys
from pathlib import Path

from babel.messages.catalog import Catalog
from babel.messages.pofile import read_po, write_po
from places import LAYERS, ROOT

from ariete.report.languages import LANGUAGES, LOCALES


def templates(paths):
    """The first argument of every `Text(...)`, which must be a literal."""
    files = (file for path in map(Path, paths) for file in ([path] if path.is_file() else sorted(path.rglob("*.py"))))
    for file in files:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Text":
                assert isinstance(node.args[0], ast.Constant), f"{file}:{node.lineno}: a template must be a literal"
                yield node.args[0].value


def update(language):
    """A new sentence gets an empty translation, and one that is gone is dropped. Gives how many are empty."""
    path = LOCALES / f"{language}.po"
    with path.open("a+b") as stream:
        stream.seek(0)
        known = {message.id: message for message in read_po(stream)}
    catalogue = Catalog(language)
    for text in sorted(set(templates(ROOT / layer for layer in LAYERS))):
        old = known.get(text)
        message = catalogue.add(text, old.string if old else "", user_comments=old.user_comments if old else ())
        message.flags = {"fuzzy"} if old and old.fuzzy else set()  # the specifiers are ours, not Python's
    with path.open("wb") as stream:
        stream.write(
            f'msgid ""\nmsgstr ""\n"Language: {language}\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n\n'.encode()
        )
        write_po(stream, catalogue, width=120, omit_header=True)
    return sum(not message.string for message in catalogue if message.id)


if __name__ == "__main__":
    for code in sys.argv[1:] or LANGUAGES[1:]:
        print(f"{LOCALES / code}.po: {update(code)} to translate")
