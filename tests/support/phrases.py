"""Finds the sentences of the product. As a script, prints those under the given paths that lack a translation."""

import ast
import json
import sys
from pathlib import Path

from ariete.report.page import phrases


def templates(paths):
    """The first argument of every `Text(...)`, which must be a literal."""
    files = (file for path in map(Path, paths) for file in ([path] if path.is_file() else sorted(path.rglob("*.py"))))
    for file in files:
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "Text":
                assert isinstance(node.args[0], ast.Constant), f"{file}:{node.lineno}: a template must be a literal"
                yield node.args[0].value


if __name__ == "__main__":
    known = phrases("pt")
    print(json.dumps({text: "" for text in templates(sys.argv[1:]) if text not in known}, indent=1, ensure_ascii=False))
