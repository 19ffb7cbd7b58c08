"""Other people's files, unchanged, against the counts that their authors give."""

import pytest

from larzeh.core import Study

SHELBY = """
format = 1
title = "Shelby County under a New Madrid M7.7"

[earthquake]            # the southern arm, from near Marked Tree to Caruthersville
magnitude = 7.7
depth_km = 10
epicenter = [-90.07, 35.85]
strike = 45
rake = 180

[shaking]
models = { boore2014 = 1 }
vs30 = 270

[layers.water]
kind = "facilities"
file = "FOLDER/WaterNodes.csv"
columns = { class = "Node Type" }
classes = { "Storage Tank" = "PST5", "Pumping Station" = "PPP4", "Distribution Node" = "skip" }

[layers.power]
kind = "facilities"
file = "FOLDER/PowerNodes.csv"
columns = { class = "Node Type" }

[layers.power.classes]
"Gate Station" = "ESS4"
"23kV Substation" = "ESS2"
"12kV Substation" = "ESS2"
"Intersections point" = "skip"
"""


def test_shelby_county(real, tmp_path):
    (tmp_path / "study.toml").write_text(SHELBY.replace("FOLDER", (real / "lifelines" / "shelby").as_posix()))
    result = Study.load(tmp_path).run()
    assert result.facilities["class"].value_counts().to_dict() == {"ESS2": 42, "ESS4": 9, "PPP4": 9, "PST5": 6}
    assert result.skipped["layer"].value_counts().to_dict() == {"water": 34, "power": 24}
    assert result.facilities["id"][0] == "0"
    assert result.facilities["pga_g"].corr(result.facilities["lat"]) == pytest.approx(1, abs=0.5)  # the fault is north
