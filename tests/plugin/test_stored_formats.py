"""What a released version wrote opens whole, and what programs read from its results is still written."""

import json
import shutil
import tomllib
from importlib.metadata import version

import pytest
from places import ROOT

from ariete.assessment.fitting import run as calibration
from ariete.execution.journal import NAME
from ariete.plugin import read_study
from ariete.plugin.pipeline import run_study
from ariete.plugin.starter import write_starter
from ariete.plugin.study_file import build_study

STORED = ROOT / "tests" / "stored" / "0.1.0"
WRITTEN_STUDIES = ["init-epanet", "init-swmm", "sized", "fitted"]
CASES = [*WRITTEN_STUDIES, "sizing", "fit-epanet", "fit-swmm", "fit-surge", "fit-main"]
ENGINES = {"swmm-toolkit": "0.17.0", "wntr": "1.5.0"}
"""That the journals were written with. Another engine's runs are rightly not reused."""


@pytest.fixture(autouse=True)
def same_engines(monkeypatch):
    monkeypatch.setattr(calibration, "version", lambda name: ENGINES.get(name) or version(name))


def stored(case, name):
    return json.loads((STORED / case / name).read_bytes())


def restored(case, folder):
    """The study, and its output folder with the journal that the release left there."""
    shutil.copytree(STORED / case, folder, dirs_exist_ok=True)
    (out := folder / "out").mkdir()
    if (journal := folder / "journal.sqlite").exists():
        journal.rename(out / NAME)
    return folder / "study.toml", out


def leaves(value, path=()):
    if isinstance(value, dict | list) and value:
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(member, (*path, key))
    else:
        yield path, value


def shape(summary):
    """Each key with its kind of value. A list's members may differ in number, and null stands for any number."""
    kinds = {int: "number", float: "number", type(None): "number", bool: "flag", str: "text"}
    sentences = ("findings", "assumptions", "warnings")
    return {(key, type(value).__name__) for key, value in summary.items()} | {
        (tuple("*" if isinstance(key, int) else key for key in path), kinds.get(type(value), "empty"))
        for path, value in leaves(summary)
        if path[0] not in sentences
    }


def recomputed(results):
    return [warning for warning in results.warnings if "computed again" in warning]


@pytest.mark.parametrize("case", WRITTEN_STUDIES)
def test_every_value_of_a_stored_study_is_read(case):
    path = STORED / case / "study.toml"
    read = read_study(path).model_dump(mode="json", exclude_unset=True)
    assert read == tomllib.loads(path.read_text("utf-8"))


@pytest.mark.parametrize("case", CASES)
def test_a_stored_study_still_gives_every_file_column_and_key(case, tmp_path, executor):
    study, out = restored(case, tmp_path)
    run_study(read_study(study), executor, out).write(out)
    for name, header in stored(case, "files.json").items():
        assert (out / name).is_file(), name
        if header:  # new columns come last, so that a reader by position keeps working
            columns, now = header.split(","), (out / name).read_text("utf-8-sig").splitlines()[0].split(",")
            assert now[: len(columns)] == columns, name
    old, new = stored(case, "summary.json"), json.loads((out / "summary.json").read_bytes())
    assert shape(old) - shape(new) == set()
    assert (new["format"], new["inputs"]) == (old["format"], old["inputs"])


@pytest.mark.parametrize("case", ["fit-epanet", "fit-swmm"])
def test_the_stored_runs_of_an_engine_fit_are_all_reused(case, tmp_path, executor):
    study, out = restored(case, tmp_path)
    results = run_study(read_study(study), executor, out)
    old, new = stored(case, "summary.json")["calibration"], results.summary["calibration"]
    assert new["resumed_runs"] == new["runs"] == old["runs"]
    assert new["parameters"] == old["parameters"]
    assert not recomputed(results)


@pytest.mark.parametrize("case", ["fit-surge", "fit-main"])
def test_the_stored_runs_of_a_surge_fit_are_computed_again_and_the_user_is_told_once(case, tmp_path, executor):
    study, out = restored(case, tmp_path)
    first = run_study(read_study(study), executor, out)
    assert first.summary["calibration"]["resumed_runs"] == 0
    assert len(recomputed(first)) == 1
    second = run_study(read_study(study), executor, out)
    assert second.summary["calibration"]["resumed_runs"] == second.summary["calibration"]["runs"]
    assert not recomputed(second)


def test_the_solver_is_not_blamed_for_runs_that_new_measurements_displace(tmp_path, executor):
    study, out = restored("fit-surge", tmp_path)
    seen = tmp_path / "seen.csv"
    seen.write_text("\n".join(seen.read_text("utf-8").splitlines()[:-1]), "utf-8")
    assert not recomputed(run_study(read_study(study), executor, out))


@pytest.mark.parametrize("case", ["init-epanet", "init-swmm"])
def test_a_study_from_init_then_or_now_has_the_verdict_and_ranges_of_the_bare_model(case, tmp_path, executor):
    then, _ = restored(case, tmp_path)
    write_starter(model := tmp_path / "model.inp", now := tmp_path / "now.toml")
    bare = run_study(build_study({"model": model}), executor)
    for study in (then, now):
        results = run_study(read_study(study), executor)
        assert results.findings == bare.findings
        assert results["surge/ranges"].equals(bare["surge/ranges"])
