"""As a script: does `write` or `prepare` on a folder, and waits to be killed before its nth change to the disk."""

import sys
from pathlib import Path

from ariete.plugin.output import prepare_folder, write_folder

NEW = {"report.html": b"new", "a/edited.csv": b"new", "c/added.csv": b"new", "results.gpkg": b"new"}


def main(action, folder, steps):
    def count(event, _):
        nonlocal steps
        if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir") and (steps := steps - 1) == -1:
            print("here", flush=True)
            sys.stdin.read()

    sys.addaudithook(count)
    return write_folder(folder, NEW, []) if action == "write" else prepare_folder(folder)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3]))
