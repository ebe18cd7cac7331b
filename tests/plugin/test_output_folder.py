"""Nothing is lost from an output folder, and nothing in it comes alive."""

import csv
import hashlib
import io
import threading
from pathlib import Path

import pandas as pd
import pytest
from fitting import calibrate, pipeline_study
from places import SAMPLES

from ariete.execution.progress import watching
from ariete.plugin import InputError, SimulationError, run
from ariete.plugin.formats import csv_bytes
from ariete.plugin.output import MANIFEST, write_folder


def contents(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes()
        for p in folder.rglob("*")
        if p.is_file() and p.name != MANIFEST
    }


def test_only_our_own_unchanged_files_are_cleared_away(tmp_path):
    write_folder(tmp_path, {"a/old.csv": b"1", "b/edited.csv": b"2", "c/input.toml": b"3"}, [])
    (tmp_path / "b/edited.csv").write_bytes(b"mine")
    (tmp_path / "notes.txt").write_bytes(b"mine")
    write_folder(tmp_path, {"new.csv": b"4"}, [tmp_path / "c/input.toml"])
    assert contents(tmp_path) == {"b/edited.csv": b"mine", "notes.txt": b"mine", "c/input.toml": b"3", "new.csv": b"4"}
    assert not (tmp_path / "a").exists()


def test_a_result_that_the_user_edited_or_made_is_kept_under_another_name(tmp_path):
    (tmp_path / "report.html").write_bytes(b"mine")
    write_folder(tmp_path, {"report.html": b"1", "a/model.inp": b"1", "a/table.csv": b"1"}, [])
    for name in ("report.html", "a/model.inp"):
        (tmp_path / name).write_bytes(b"edited")
    write_folder(tmp_path, {"report.html": b"2", "a/model.inp": b"2", "a/table.csv": b"2"}, [])
    kept = {"report-yours.html": b"mine", "report-yours-2.html": b"edited", "a/model-yours.inp": b"edited"}
    assert contents(tmp_path) == kept | {"report.html": b"2", "a/model.inp": b"2", "a/table.csv": b"2"}


def test_the_user_is_told_where_their_file_went(tmp_path):
    (tmp_path / "report.html").write_bytes(b"mine")
    assert "is kept as report-yours.html" in run(SAMPLES / "canelas.inp", tmp_path).warnings[0]


def test_an_output_that_would_overwrite_an_input_is_refused(tmp_path):
    run(SAMPLES / "coimbra-rig.toml", tmp_path)
    before = contents(tmp_path)
    tasks = []
    with pytest.raises(InputError, match="would overwrite this input"), watching(lambda task, _: tasks.append(task)):
        run(tmp_path / "losses" / "model.inp", tmp_path)
    assert contents(tmp_path) == before and not tasks  # before any run


def test_a_file_in_the_way_of_a_subfolder_leaves_the_earlier_result_whole(tmp_path):
    write_folder(tmp_path, {"report.html": b"old"}, [])
    (tmp_path / "surge").write_bytes(b"mine")
    with pytest.raises(SimulationError, match="Earlier results are unchanged"):
        write_folder(tmp_path, {"report.html": b"new", "surge/heads.csv": b"new"}, [])
    assert contents(tmp_path) == {"report.html": b"old", "surge": b"mine"}


def test_a_write_that_runs_out_of_room_leaves_the_earlier_result_whole(tmp_path):
    resource = pytest.importorskip("resource")
    write_folder(tmp_path, {"a.csv": b"old", "b.csv": b"old"}, [])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (50_000_000, limits[1]))
    try:
        with pytest.raises(SimulationError, match="free some space"):
            write_folder(tmp_path, {"a.csv": b"new", "b.csv": bytes(50_000_001)}, [])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents(tmp_path) == {"a.csv": b"old", "b.csv": b"old"}


def test_runs_that_finish_together_leave_one_whole_result(tmp_path):
    sets = [
        {f"{folder}/{i}.csv": str(run).encode() for folder in ("all", f"own{run}") for i in range(30)}
        for run in range(4)
    ]
    threads = [threading.Thread(target=write_folder, args=(Path(tmp_path), files, [])) for files in sets]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert contents(tmp_path) in sets


def test_ids_never_become_formulas():
    table = pd.DataFrame(
        {"=head": ["=1+1", "@SUM(A1)", "+cmd", "-2+3", "-7", 'a,"b"'], "x": [1.5, float("nan"), 0, -0.0, 1e-12, 2]}
    )
    assert list(csv.reader(io.StringIO(csv_bytes(table).decode()))) == [
        *(
            ["'=head", "x"],
            ["'=1+1", "1.5"],
            ["'@SUM(A1)", ""],
            ["'+cmd", "0"],
            ["'-2+3", "0"],
            ["-7", "1e-12"],
            ['a,"b"', "2"],
        )
    ]


def test_checksums_are_of_the_inputs_as_they_were_run_even_if_two_share_a_name(tmp_path, executor):
    model, first, parameters = pipeline_study(tmp_path)
    (tmp_path / "later").mkdir()
    second = pipeline_study(tmp_path / "later", seed=1)[1]
    expected = {hashlib.sha256(path.read_bytes()).hexdigest() for path in (model, first, second)}
    results = calibrate(executor, model, [first, second], parameters, max_runs=10)
    model.write_text("edited since")
    assert set(results.summary["inputs"].values()) == expected and "model.inp" in results.summary["inputs"]
