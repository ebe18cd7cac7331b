"""Coordinates are where their system says, assets find their own manhole, and names and paths arrive whole."""

import geopandas
import pytest
from models import epanet
from pyproj import Transformer
from sewers import by_id, junction, line, losses

from ariete.adapters.assets import read_assets
from ariete.adapters.epanet.model import open_epanet
from ariete.adapters.inp import InpFile
from ariete.adapters.swmm.asset_join import JoinRule, join_assets
from ariete.adapters.swmm.model import open_swmm
from ariete.adapters.text import decode
from ariete.hydraulics.notes import Notes
from ariete.plugin import InputError, run
from ariete.plugin.opening import open_study
from ariete.plugin.study_file import build_study, read_study

PORTUGAL = "EPSG:3763"
OFFSETS = {"P": (-20, 0), "Q": (0, 20), "M": (0, 0), "OUT": (20, 0)}


def drawn(folder, x, y, metre=1.0):
    places = (f"{name} {x + east * metre!r} {y + north * metre!r}" for name, (east, north) in OFFSETS.items())
    return junction(folder, " | ".join(places))


def warnings_on_opening(model, crs, executor):
    opened = open_study(build_study({"model": model, "crs": crs}), executor)
    (opened.model.swmm if opened.model.is_swmm else opened.model.steady_state)(opened.notes)
    return [str(text) for text in opened.notes.warnings if "coordinates" in str(text)]


@pytest.mark.parametrize(
    ("crs", "place"),
    [
        (PORTUGAL, (-24_000, 60_000)),
        (PORTUGAL, (0, 0)),
        ("EPSG:4326", (-8.4, 40.2, 1e-5)),
        ("EPSG:25833", (-32_000, 6_735_000)),  # Bergen, in the zone that all Norway uses
        ("EPSG:2263", (988_000, 211_000, 3.28)),
        ("EPSG:3832", (4_230_000, -1_550_000)),  # its area spans the date line
        ("EPSG:7405", (530_000, 180_000)),  # with heights
        ('LOCAL_CS["site",UNIT["metre",1]]', (1e9, 0)),
    ],
)
def test_a_model_in_its_own_system_raises_no_doubt(tmp_path, executor, crs, place):
    assert warnings_on_opening(drawn(tmp_path, *place), crs, executor) == []


@pytest.mark.parametrize(
    ("crs", "place", "message"),
    [
        ("EPSG:4326", (550_000, 4_450_000), "latitudes up to 90"),
        ("EPSG:4326", (30, 30), "they are not"),
        (PORTUGAL, (-8.4, 40.2, 1e-5), "they are degrees"),
        ("EPSG:32629", (550_000_000, 4_450_000_000, 1000), "off the globe"),
    ],
)
def test_a_system_that_the_model_cannot_be_in_is_refused(tmp_path, executor, crs, place, message):
    with pytest.raises(InputError, match=f"crs: .*{message}"):
        warnings_on_opening(drawn(tmp_path, *place), crs, executor)


def test_a_model_or_a_node_far_from_the_systems_area_gets_one_warning(tmp_path, executor):
    (warning,) = warnings_on_opening(drawn(tmp_path, 550_000, 4_450_000), PORTUGAL, executor)
    assert "far outside the area of EPSG:3763" in warning
    places = "R 530000 180000 | A 530100 180000 | B 530200 1800000"
    pipes = "1 R A 100 100 0.1 | 2 A B 100 100 0.1"
    model = epanet(tmp_path, junctions="A 0 1 | B 0 1", reservoirs="R 50", pipes=pipes, coordinates=places)
    (warning,) = warnings_on_opening(model, "EPSG:27700", executor)
    assert "node B" in warning


@pytest.fixture
def join(tmp_path, executor):
    """Manholes 1, 2 and 3 lie at x = -20, 0 and 0, the second at y = 20. Gives each one's diameter, and the warnings."""
    path = drawn(tmp_path, 0, 0)
    words = {"P": "1", "Q": "2", "M": "3"}
    path.write_text("\n".join(" ".join(words.get(w, w) for w in row.split()) for row in path.read_text().split("\n")))
    model = open_swmm(InpFile.read(path), executor)

    def joined(text, by=None, crs=None, name="assets.csv", **headings):
        if text:
            (tmp_path / name).write_text(text.replace(" ", "\n"))
        assets = read_assets(tmp_path / name, headings, None, crs, None, notes := Notes())
        found = join_assets(assets, model, ["1", "2", "3"], JoinRule(by, 2.0, "id" in headings), tmp_path, notes)
        return [found[name].diameter for name in sorted(found)], " ".join(map(str, notes.warnings))

    return joined


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("id,x,y,diameter_m 1,-20,0,1 2,3,20,2 3,0,0,3", ""),
        ("id,name,x,y,diameter_m 1,3,0,0,3 2,1,-20,0,1 3,2,0,20,2", ""),
        ("id,code,x,y,diameter_m 1,3,0,0,3 2,1,-20,0,1 3,2,0,20,2", ""),
        ("id,name,diameter_m 1,3,3 2,1,1 3,2,2", ""),
        ("id,name,diameter_m 71,3,3 72,1,1 73,2,2", ""),
        ("id,downstream,diameter_m 2,3,2 1,3,1 3,,3", ""),
        ("id,x,y,diameter_m 1,0,0,3 2,-20,0,1 3,0,20,2", "joined by position"),
        ("id,x,y,diameter_m 3,0,0,3 1,-20,0,1 2,900,20,2", "manhole 2 lies away"),
        ("id,x,y,diameter_m 3,9000,0,3 1,8980,0,1 2,9000,20,2", "manholes 3, 1, 2 lie away"),
        ("id,code,diameter_m 1,3,1 2,1,2 3,2,3", '"code" names other manholes'),
        ("id,diameter_m 1,1 2,2 3,3 4,4", "counts its rows"),
    ],
)
def test_each_manhole_gets_its_own_row(join, text, warning):
    diameters, said = join(text)
    assert diameters == [1, 2, 3] and (warning in said if warning else not said)


@pytest.mark.parametrize("keys", [{"by": "id"}, {"id": "id"}])
def test_ids_that_the_study_insists_on_are_followed_with_a_warning(join, keys):
    diameters, said = join("id,x,y,diameter_m 1,0,0,3 2,-20,0,1 3,0,20,2", **keys)
    assert diameters == [3, 1, 2] and "lie away" in said


@pytest.mark.parametrize("heading", ["longitude,latitude", "x,y"])
def test_an_inventory_in_degrees_is_carried_to_the_models_system(join, heading):
    to_degrees = Transformer.from_crs(PORTUGAL, "EPSG:4326", always_xy=True).transform
    rows = ("{},{},{}".format(*to_degrees(*OFFSETS[name]), i) for i, name in enumerate("PQM", 1))
    assert join(f"{heading},diameter_m {' '.join(rows)}", crs=PORTUGAL) == ([1, 2, 3], "")


def test_an_inventory_that_cannot_be_in_its_system_is_named(join, tmp_path):
    with pytest.raises(InputError, match="do not fit the coordinate system EPSG:4326"):
        join("x,y,diameter_m 550000,4450000,1", crs="EPSG:4326")
    points = geopandas.points_from_xy([550_000], [4_450_000], crs="EPSG:4326")
    geopandas.GeoDataFrame({"name": ["2"], "diameter_m": [2.0]}, geometry=points).to_file(tmp_path / "assets.gpkg")
    diameters, said = join("", name="assets.gpkg", crs=PORTUGAL)
    assert diameters == [2] and "do not fit the coordinate system EPSG:4326" in said


NAMES = [
    ("cp1250", None, "Źródło", "Ťródło"),
    ("cp932", None, "あ、", "あ。"),
    ("gbk", None, "亸道", "亹道"),
    ("cp1253", "cp1253", "A\udcd2\udcaa", "A\udcd2\udc9f"),
    ("cp932", "cp932", "管\udc87\udc90", "管\udc81\udce0"),  # two codes for one sign
]


@pytest.mark.parametrize(("codec", "declared", "first", "second"), NAMES, ids=range(len(NAMES)))
def test_names_in_any_code_page_reach_swmm_and_the_written_model(tmp_path, codec, declared, first, second):
    plain = by_id(losses(model := line(tmp_path, 0.07), preset="rig-mean"), "nodes")
    names = [name.encode(codec, "surrogateescape") for name in (first, second)]
    model.write_bytes(model.read_bytes().replace(b"M1", names[0]).replace(b"M2", names[1]))
    table = {"preset": "rig-mean", "control_run": False}
    results = run({"model": model, "encoding": declared, "losses": table}, tmp_path / "out", workers=1)
    assert by_id(results, "nodes")["rise_m"].tolist() == plain["rise_m"].tolist()
    assert set(model.read_bytes().splitlines()) <= set((tmp_path / "out/losses/model.inp").read_bytes().splitlines())


@pytest.mark.parametrize(("codec", "declared", "name"), [("cp1250", None, "Ź" * 30), ("cp1251", "cp1251", "Ж" * 30)])
def test_a_long_name_in_any_code_page_reaches_epanet(tmp_path, executor, codec, declared, name):
    model = epanet(tmp_path, junctions=f"{name} 0 1", reservoirs="R 50", pipes=f"P R {name} 100 100 0.1")
    model.write_bytes(model.read_text("utf-8").encode(codec))
    file = InpFile.read(model, declared)
    assert file.encoding.encode(open_epanet(file, executor, 0.0).network.nodes[0].id) == name.encode(codec)


@pytest.mark.parametrize("codec", [None, "cp1250", "cp1253", "cp874", "cp932", "gbk", "big5", "cp949", "euc_jp"])
def test_any_bytes_are_written_back_as_they_came(codec):
    data = b"\n".join(bytes([65, first, second]) for first in range(128, 256) for second in range(33, 256))
    text, encoding = decode(data, "file", codec)
    assert encoding.encode(text.encode("utf-8").decode("utf-8")) == data


@pytest.mark.parametrize(
    "keys",
    [
        r'model = "data\model.inp"',
        r'model = "C:\Users\ana\a.inp"',
        'model = "data\\"',
        *(rf'model = "data\{name}.inp"' for name in ("town", "new", "river", "base", "flood")),
        'model = "a.inp"\n' + r'losses.assets.file = "gis\two.csv"',
    ],
)
def test_a_backslash_in_double_quotes_gets_its_hint(tmp_path, keys):
    (tmp_path / "study.toml").write_text(keys)
    with pytest.raises(InputError, match="a backslash starts an escape"):
        read_study(tmp_path / "study.toml")
