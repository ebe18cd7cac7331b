"""An output folder outlasts a kill at any moment, and a GIS that has its GeoPackage open."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from itertools import count
from pathlib import Path

import killed_writer
import pytest
from places import SAMPLES

from ariete.plugin import InputError, SimulationError, run
from ariete.plugin.output import MANIFEST, prepare_folder, write_folder


def everything(folder):
    return {p.relative_to(folder).as_posix(): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def used_folder(folder):
    write_folder(folder, dict.fromkeys(["report.html", "a/edited.csv", "b/stale.csv", "results.gpkg"], b"old"), [])
    for name in ("a/edited.csv", "notes.txt", "results.gpkg-wal"):
        (folder / name).write_bytes(b"mine")
    return folder


def killed(action, folder, step):
    """Whether it got as far as that step."""
    command = [sys.executable, killed_writer.__file__, action, folder, str(step)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        if reached := bool(child.stdout.readline()):
            child.kill()
    assert reached or child.returncode == 0
    return reached


def killed_before_the_last_move(folder):
    steps = count(12)
    while everything(folder).get("results.gpkg") != b"new":
        shutil.rmtree(folder, ignore_errors=True)
        assert killed("write", used_folder(folder), next(steps))
    return folder


def test_a_kill_at_any_step_leaves_one_whole_result_for_the_next_run(tmp_path):
    before = everything(used_folder(tmp_path / "calm"))
    write_folder(tmp_path / "calm", killed_writer.NEW, [])
    after, found, broken = everything(tmp_path / "calm"), [], 0
    for step in count():
        if not killed("write", folder := used_folder(tmp_path / str(step)), step):
            break
        broken += not (folder / "report.html").exists()
        shutil.copytree(folder, again := tmp_path / f"again-{step}")
        with pytest.raises(InputError, match="no such file"):
            run(tmp_path / "missing.toml", folder)
        found.append([before, after].index(everything(folder)))
        write_folder(again, killed_writer.NEW, [])
        assert everything(again) == after
    assert broken > 3 and found == sorted(found) and found[-1] == 1


def test_putting_it_back_may_be_killed_too_and_keeps_edits_made_since(tmp_path):
    before = everything(used_folder(tmp_path / "calm"))
    (killed_before_the_last_move(tmp_path / "left") / "report.html").write_bytes(b"edited since")
    for step in count():
        reached = killed("prepare", folder := shutil.copytree(tmp_path / "left", tmp_path / str(step)), step)
        prepare_folder(folder)
        found = {name: data for name, data in everything(folder).items() if not name.startswith(".ariete-trial")}
        assert found == before | {"report-yours.html": b"edited since"}
        if not reached:
            break


def database(path, value):
    with closing(sqlite3.connect(path, isolation_level=None)) as store:
        store.execute("PRAGMA journal_mode = WAL")
        store.execute("CREATE TABLE nodes AS SELECT ? AS rise", (value,))
    return path.read_bytes()


def rise(path):
    with closing(sqlite3.connect(path)) as store:
        return store.execute("SELECT rise FROM nodes").fetchone()[0]


def edited_by_a_gis_that_died(path):
    script = "import os, sqlite3, sys; s = sqlite3.connect(sys.argv[1]); s.execute('UPDATE nodes SET rise = 7'); "
    subprocess.run([sys.executable, "-c", script + "s.commit(); os._exit(0)", path], check=True)
    assert Path(f"{path}-wal").stat().st_size


@pytest.mark.parametrize("second", [1.98, 13.21])
def test_an_edit_left_beside_the_geopackage_goes_with_the_old_file(tmp_path, second):
    out = tmp_path / "out"
    write_folder(out, {"results.gpkg": database(tmp_path / "first", 1.98)}, [])
    edited_by_a_gis_that_died(out / "results.gpkg")
    (out / "results-yours.gpkg-wal").write_bytes(b"of a file long gone")
    kept = write_folder(out, {"results.gpkg": database(tmp_path / "second", second)}, [])
    assert (rise(out / "results.gpkg"), rise(kept[out / "results.gpkg"])) == (second, 7)


def test_an_edited_geopackage_is_not_cleared_away(tmp_path):
    write_folder(out := tmp_path / "out", {"results.gpkg": database(tmp_path / "first", 1.98)}, [])
    edited_by_a_gis_that_died(out / "results.gpkg")
    write_folder(out, {"report.html": b"new"}, [])
    assert rise(out / "results.gpkg") == 7


@pytest.mark.parametrize(
    ("left", "kept"),
    [({"-wal": b"", "-shm": b"index"}, set()), ({"-journal": b"pages"}, {"-yours.gpkg", "-yours.gpkg-journal"})],
)
def test_no_side_file_stays_beside_the_new_geopackage(tmp_path, left, kept):
    write_folder(tmp_path, {"results.gpkg": b"old"}, [])
    for ending, data in left.items():
        (tmp_path / f"results.gpkg{ending}").write_bytes(data)
    write_folder(tmp_path, {"results.gpkg": b"new"}, [])
    assert set(everything(tmp_path)) == {MANIFEST, "results.gpkg", *(f"results{name}" for name in kept)}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has access lists, not modes")
def test_results_are_staged_with_the_access_of_their_folder(tmp_path):
    assert killed("write", used_folder(tmp_path / "out"), 4)
    (staging,) = (tmp_path / "out").glob(".ariete-staging-*")
    assert staging.stat().st_mode == (tmp_path / "out").stat().st_mode


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has access lists, not modes")
@pytest.mark.parametrize("output", [".", "new/results"])
def test_a_folder_that_cannot_be_written_is_refused_before_anything_is_read(output):
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o555)
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            with pytest.raises(SimulationError, match="a folder that you can write in"):
                run(SAMPLES / "missing.toml", Path(name) / output)
        finally:
            os.seteuid(user)
