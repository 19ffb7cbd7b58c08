import geopandas as gpd
import pandas as pd
import pytest
import shapely
from helpers import SHARES

from larzeh.core import InputError, Study

CLEAN = """\
id,name,class,lon,lat,vs30
A1,مخزن آب,PST2,58.1255,36.25,400
007,پست برق,ESS2,58.2,36.1,1100
A3,,EPP3,58.05,35.9,
"""


def run(path, **layer):
    quake = {"magnitude": 7, "epicenter": (58, 36), "strike": 0}
    return Study(iterations=200, earthquake=quake, layers={"a": {"file": path, **layer}}).run()


def run_text(tmp_path, content, **layer):
    (tmp_path / "a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run(tmp_path / "a.csv", **layer)


@pytest.fixture
def clean(tmp_path):
    return run_text(tmp_path, CLEAN).facilities


def test_the_clean_file(clean):
    assert clean["id"].tolist() == ["A1", "007", "A3"]
    assert clean["vs30"].tolist() == [400, 1100, 760]
    assert clean["name"].tolist() == ["مخزن آب", "پست برق", ""]


SAVED_AS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1256")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in ";\t|#،"},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace("1100", '"1,100"'),
    "european thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1100", "1.100"),
    "excel hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "persian digits": CLEAN.replace("58.1255", "۵۸٫۱۲۵۵").replace("400", "٤٠٠").replace("PST2", "PST۲"),
    "letter case": CLEAN.replace("id,name,class,lon,lat", "ID,Name,CLASS,Longitude,LAT").replace("PST2", "pst2"),
    "padding": CLEAN.replace(",", " ,\u00a0"),
    "titles and blanks": "Facilities, 2020\n\n" + CLEAN.replace("\n007", "\n,,,,,\n\n007") + "\n \n",
    "missing marks": CLEAN.replace("35.9,", "35.9,NA").replace("A3,", "A3,n/a"),
    "a late odd number": CLEAN.replace("58.05", "۵۸/۰۵"),
    "line ends": CLEAN.replace("\n", "\r"),
    "trailing separators": CLEAN.replace("\n", ",\r\n"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, clean, form):
    pd.testing.assert_frame_equal(run_text(tmp_path, SAVED_AS[form]).facilities, clean)


def test_windows_1252_is_told_from_1256(tmp_path):
    result = run_text(tmp_path, "name,class,lon,lat\nChâteau d'été,PST2,58,36".encode("cp1252"))
    assert result.facilities["name"][0] == "Château d'été"


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
@pytest.mark.parametrize("crs", [4326, 32640])
def test_gis_files_in_any_crs(tmp_path, clean, suffix, crs):
    clean[["id", "name", "class", "vs30", "geometry"]].to_crs(crs).to_file(tmp_path / f"a.{suffix}")
    got = run(tmp_path / f"a.{suffix}").facilities
    columns = ["id", "name", "lon", "lat", *SHARES]
    pd.testing.assert_frame_equal(got[columns], clean[columns], atol=1e-7)


def test_a_polygon_or_line_stands_at_a_point_on_it(tmp_path):
    ring = shapely.Point(58, 36).buffer(0.1).difference(shapely.Point(58, 36).buffer(0.08))
    shapes = [ring, shapely.LineString([(58, 36), (58, 36.1), (58.1, 36.1)]), shapely.MultiPoint([(58, 36), (59, 36)])]
    gpd.GeoDataFrame({"class": "PST2"}, geometry=shapes, index=range(3), crs=4326).to_file(tmp_path / "a.gpkg")
    assert (shapely.distance(run(tmp_path / "a.gpkg").facilities.geometry.values, shapes) < 1e-9).all()


def test_a_file_with_two_layers_must_name_one(tmp_path, clean):
    for name, rows in (("tanks", clean[:1]), ("rest", clean[1:])):
        rows.to_file(tmp_path / "a.gpkg", layer=name)
    with pytest.raises(InputError, match="Set `layer` to one of: tanks, rest"):
        run(tmp_path / "a.gpkg")
    assert len(run(tmp_path / "a.gpkg", layer="rest").facilities) == 2


def test_columns_classes_and_defaults_and_every_row_accounted_for(tmp_path):
    text = "Node Type,X,Y,soil\nStorage Tank,58,36,\nJunction,58,36,\nstorage  tank,,36,\n,58,36,\nESS1,58,36,300\n"
    classes = {"Storage Tank": "PST2", "Junction": "skip", "Unused": "nonsense"}
    result = run_text(
        tmp_path, text, columns={"class": "Node Type", "vs30": "soil"}, classes=classes, defaults={"vs30": 400}
    )
    assert result.facilities[["id", "class", "vs30"]].to_numpy().tolist() == [["1", "PST2", 400], ["5", "ESS1", 300]]
    assert result.skipped.to_numpy().tolist() == [
        ["a", 2, "2", "class 'Junction' is mapped to skip"], ["a", 3, "3", "no coordinates"], ["a", 4, "4", "no class"],
    ]  # fmt: skip
    assert result.summary["rows"] == {"read": 5, "assessed": 2, "skipped": 3}
    assert "2 rows not assessed" in result.summary["warnings"][0]


@pytest.mark.parametrize(
    ("text", "layer", "message"),
    [
        (CLEAN.replace("ESS2", "ESS22"), {}, r"a\.csv, row 2 \(line 3\): 'ESS22' is no class\. Did you mean 'ESS2'"),
        (CLEAN, {"classes": {"PST2": "PTS2"}}, r"layers\.a\.classes: 'PTS2' is no class\. Did you mean"),
        (CLEAN.replace("400", "soft"), {}, r"row 1 \(line 2\), column 'vs30': 'soft' is not a number"),
        (CLEAN.replace("400", "0"), {}, r"row 1 .*'vs30': 0 is out of bounds"),
        (CLEAN.replace("58.2", "661571"), {}, r"row 2 .*not degrees. Set the layer's `crs`"),
        ("class,lon,lat\nPST2,36,120", {}, "look swapped"),
        ("class;x;y\nPST2;661,571;4009001", {"crs": "32640"}, r"could be 661571 or 661\.571\. Set `decimal`"),
        (CLEAN.replace("A3,,", "A3,a,b,").replace("35.9,", "35.9,5"), {}, "row 3 .*more cells than the header"),
        (CLEAN.replace("A3", '"A3'), {}, "line 4: a quotation mark is never closed"),
        (CLEAN, {"columns": {"class": "clas"}}, "has no column 'clas'. Did you mean 'class'"),
        (CLEAN, {"columns": {"klass": "class"}}, "'klass' is not one of Larzeh's columns. Did you mean 'class'"),
        (CLEAN, {"defaults": {"vs30": -1}}, r"layers\.a\.defaults\.vs30: -1.* is out of bounds"),
        (CLEAN, {"crs": "EPSG:1"}, "no coordinate system"),
        (CLEAN.replace("class", "kind"), {}, "gives no class"),
        ("class,lon,lat\nWindmill,58,36", {}, "class 'Windmill' has no curve"),
        (CLEAN.replace("lon", "east"), {}, "no longitude and latitude"),
        (CLEAN.replace("vs30", "lat"), {}, "more than one column called 'lat'"),
        (CLEAN.encode().replace(b"A3", b"A\xff"), {}, "line 4 is not utf-8 text"),
        ("", {}, "is empty"),
        ("class,lon,lat\n", {}, "there are no rows"),
        (b"PK\x03\x04\x00\x00" + bytes(range(256)), {}, "not"),
    ],
)
def test_a_bad_layer_names_the_place_and_the_remedy(tmp_path, text, layer, message):
    with pytest.raises(InputError, match=message):
        run_text(tmp_path, text, **layer)


def test_a_missing_file_names_its_neighbour(tmp_path, clean):
    with pytest.raises(InputError, match=r"does not exist\. Did you mean 'a\.csv'"):
        run(tmp_path / "aa.csv")


def test_repeated_ids_and_misspelt_columns_warn(tmp_path):
    result = run_text(tmp_path, "id,class,lon,lat,p_liquifaction\n1,PST2,58,36,1\n1,PST2,58,36,1")
    assert len(result.facilities) == 2
    assert "ids repeat" in result.summary["warnings"][1]
    assert "p_liquefaction" in result.summary["warnings"][0]
