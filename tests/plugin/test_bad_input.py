"""Bad input ends in one clear message; files as people save them give the clean file's result."""

import codecs
import contextlib
import random
import re
import tomllib
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st
from places import SAMPLES

from ariete.adapters.inp import InpFile
from ariete.adapters.text import decode
from ariete.plugin import ArieteError, InputError, read_study, run
from ariete.plugin.study_file import build_study

CANELAS = (SAMPLES / "canelas.inp").read_text("utf-8")
SWMM = (SAMPLES / "canelas-swmm.inp").read_text("utf-8")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        (b"", "empty"),
        (b" \r\n", "empty"),
        (b"Dear Ana,\nhere is the model.", "not a SWMM or EPANET model"),
        (b"\x06\x09<EPANET2>\x03\x00\x00\x00\x01", "File > Export > Network"),
        (b"\n  EPA STORM WATER MANAGEMENT MODEL - VERSION 5.2\n", "report, not a model"),
        (CANELAS.replace("STATION  OUTLET", "STATON  OUTLET").encode(), r"line \d+: Error 203.*STATON"),
        (CANELAS.replace("[END]", "[LEAKAGE]\nMAIM 1 0.5").encode(), r"line \d+: Error 203.*MAIM"),
        (SWMM.replace("SAG      BEND", "SAG      BEN").encode(), r"ERROR 209.*BEN at line \d+"),
    ],
)
def test_a_bad_model_is_explained(content, message, tmp_path):
    if content is not None:
        (tmp_path / "model.inp").write_bytes(content)
    with pytest.raises(InputError, match=f"(?s)model.inp.*{message}"):
        run(tmp_path / "model.inp")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[surge]\nduraton_s = 3", 'surge.duraton_s: unknown key. Did you mean "duration_s"?'),
        ("[surge]\nduration_s = -3", "surge.duration_s: should be greater than 0, but it is -3"),
        ("[surge]\nduration_s = nan", "surge.duration_s"),
        ("[surge]\nduration_s = true", "surge.duration_s: should be a number"),
        ("[surge]\nduration_s = 3,5", "not valid TOML.*line 3"),
        ("[surge]\nfriction = 'unstedy'", 'Did you mean "unsteady"?'),
        ("[surge]\nrecord = ['STATON']", 'surge.record[0]: no node "STATON" in canelas.inp. Did you mean "STATION"?'),
        ("[surge.pipes.MIAN]\nrating_m = 5", 'surge.pipes."MIAN": no pipe "MIAN"'),
        (
            "[surge.pipes.MAIN]\nwave_speed = 5",
            'surge.pipes."MAIN".wave_speed: unknown key. Did you mean "wave_speed_m_s"?',
        ),
        ("[surge.pipes.MAIN]\nprofile_m = [[0, 1], [2760, 2]]", "the pipe is 841 m long"),
        ("[surge.pipes.MAIN]\nprofile_m = [[9, 1], [3, 2]]", "should ascend"),
        ("[surge.pipes.MAIN]\nwall_thickness_mm = 7", "only partly described"),
        ("[surge.pumps.P1]\ninertia_kg_m2 = 1\npd2_n_m2 = 3", "only one of"),
        ("[[surge.events]]\ntype = 'pump-trp'", 'surge.events[0].type: "pump-trp" is not one of'),
        ("[[surge.events]]\ntype = 'pump-trip'", "surge.events[0].link: this is missing"),
        ("[[surge.events]]\ntype = 'valve'\nlink = 'MAIN'\nduration = 1", "surge.events[0].duration: unknown key"),
        ("[[surge.events]]\ntype = 'burst'\npipe = 'MAIN'\nchainage_m = 900\nflow_l_s = 1", "past the end"),
        ("[[surge.devices]]\ntype = 'surge-tower'\ndiameter_m = 1", "surge.devices[0]: it has no place"),
        (
            "[[surge.devices]]\ntype = 'air-vessel'\nnode = 'STATION'\nvolume_m3 = 1\ngas_volume_m3 = 2",
            "less than volume_m3",
        ),
        ("[surge]\ntime_step_s = 1e-7\nduration_s = 1e6", "the limit is"),
        ("[surge]\nduration_s = 1e6", "the limit is"),
        ("[losses]", "an EPANET model"),
    ],
)
def test_a_bad_study_is_explained(text, message, tmp_path):
    (tmp_path / "study.toml").write_text(f"model = '{SAMPLES / 'canelas.inp'}'\n{text}")
    with pytest.raises(InputError, match=r"study\.toml: .*" + (message if ".*" in message else re.escape(message))):
        run(tmp_path / "study.toml")


SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "long comments": lambda text: text.replace("[JUNCTIONS]", "[JUNCTIONS]\n;" + "é x" * 900).encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "tabs and lower case": lambda text: re.sub(r"\[\w+\]", lambda m: m[0].lower(), re.sub(" +", "\t", text)).encode(),
}


@pytest.fixture(scope="module")
def clean():
    return {name: run(SAMPLES / f"{name}.toml")["surge/heads"] for name in ("canelas", "canelas-swmm")}


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("name", ["canelas", "canelas-swmm"])
def test_a_model_and_its_study_give_one_result_however_they_were_saved(name, way, clean, tmp_path):
    for ending in ("inp", "toml"):
        text = (SAMPLES / f"{name}.{ending}").read_text("utf-8").replace("STATION", "ESTAÇÃO")
        (tmp_path / f"{name}.{ending}").write_bytes(SAVED_AS[way](text))
    heads = run(tmp_path / f"{name}.toml")["surge/heads"]
    assert heads["ESTAÇÃO"].tolist() == clean[name]["STATION"].tolist()


def test_an_epanet_model_cannot_write_where_it_likes(tmp_path):
    lines = f"[OPTIONS]\nHYDRAULICS SAVE {tmp_path / 'a'}\nMAP {tmp_path / 'b'}\n[REPORT]\nFILE {tmp_path / 'c'}\n[END]"
    (tmp_path / "model.inp").write_text(CANELAS.replace("[END]", lines))
    assert run(tmp_path / "model.inp").findings
    assert [path.name for path in tmp_path.iterdir()] == ["model.inp"]


def test_what_epanet_23_adds_to_every_file_is_passed_over(clean, tmp_path):
    (tmp_path / "canelas.inp").write_text(
        CANELAS.replace("[OPTIONS]", "[LEAKAGE]\n;Pipe Area\n\n[OPTIONS]\nBACKFLOW ALLOWED YES")
    )
    (tmp_path / "canelas.toml").write_bytes((SAMPLES / "canelas.toml").read_bytes())
    assert run(tmp_path / "canelas.toml")["surge/heads"].equals(clean["canelas"])


@given(st.binary(max_size=200) | st.text(max_size=200).map(lambda text: text.encode("utf-8", "replace")))
def test_any_bytes_are_refused_or_read_and_written_back_unchanged(data):
    with contextlib.suppress(InputError):
        assert InpFile.from_text(SAMPLES, *decode(data, "file")).to_bytes() == data


VALUES = [0, -1, 1e300, float("inf"), "", "x", True, [], [[]], [[1, 2]], {}, {"type": "valve"}, {"a": {"b": 1}}]


def slots(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from slots(item)


def test_a_mangled_study_is_read_or_refused():
    dice, refused = random.Random(1), 0
    for study in sorted(SAMPLES.glob("*.toml")) * 40:
        tables = tomllib.loads(study.read_text("utf-8"))
        holder, key = dice.choice(list(slots(tables)))
        holder[key] = dice.choice(VALUES)
        try:
            build_study(tables)
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize("seed", range(16))
def test_a_mangled_model_gives_a_result_or_a_clear_error(seed, tmp_path):
    dice = random.Random(seed)
    tokens = re.split(r"(\s+)", SWMM if seed % 2 else CANELAS)
    for _ in range(3):
        tokens[2 * dice.randrange(len(tokens) // 2)] = dice.choice(["0", "-1", "1e9", "1e-9", "x", "", '"', "[", "nan"])
    (tmp_path / "model.inp").write_text("".join(tokens))
    try:
        results = run({"model": tmp_path / "model.inp", "surge": {"duration_s": 2}})
    except ArieteError as error:
        assert "Traceback" not in str(error)
    else:
        assert results.warnings or results["surge/envelope"].notna().all(axis=None)


def test_paths_in_a_study_are_relative_to_it_and_may_use_backslashes(tmp_path):
    (tmp_path / "study.toml").write_text("model = 'models\\a.inp'")
    study = read_study(tmp_path / "study.toml")
    assert study.resolve(study.model) == tmp_path / "models" / "a.inp"


@pytest.mark.parametrize(
    ("text", "pipe", "node"), [(CANELAS, "MAIN", "STATION"), (SWMM, "MAIN-2", "STATION")], ids=["EPANET", "SWMM"]
)
def test_ids_in_quotes_may_have_spaces_and_accents_in_either_form(text, pipe, node, tmp_path):
    assert pipe in text and node in text
    spaced = re.sub(rf"\b{node}\b", '"Poço de bombagem"', re.sub(rf"\b{pipe}\b", '"Conduta 1"', text))
    found = []
    for content, name in ((text, node), (spaced, unicodedata.normalize("NFD", "Poço de bombagem"))):
        (tmp_path / "model.inp").write_text(content, "utf-8")
        found.append(run({"model": tmp_path / "model.inp", "surge": {"duration_s": 5, "record": [name]}}))
    plain, quoted = (results["surge/heads"] for results in found)
    assert quoted["Poço de bombagem"].tolist() == plain[node].tolist()
    assert "Conduta 1" in found[1]["surge/envelope"]["pipe"].tolist()


def test_a_simulation_of_thousands_of_years_is_refused(tmp_path):
    (tmp_path / "model.inp").write_text(re.sub(r"(END_DATE\s+\d+/\d+/)\d", r"\g<1>9", SWMM), "utf-8")
    with pytest.raises(InputError, match="7,000 years"):
        run(tmp_path / "model.inp")
