"""Makes the layers of the case `kermanshah`. Nothing in them is real but the lines' sizes and lengths.

python tools/make_kermanshah.py
"""

import numpy as np
import shapely
import town
from shapely.ops import substring

FOLDER = town.CASES / "kermanshah"
ORIGIN = (47.04215, 34.26091)  # the paper's first epicentre
OUTLINE = [
    (-1.2, 4), (1, 3), (3.5, 3.2), (5.2, 5), (8.5, 6.2), (9.8, 8), (8, 10), (7.6, 12.5),
    (4.5, 13.2), (2, 11.5), (0.8, 9), (-1.5, 7),
]  # fmt: skip
# Name, inches, product, length and bends in km. The paper's segments lie 2.5 to 11.6 km from the epicentre.
LINES = {
    "8in": (
        "8 inch crude line",
        8,
        "crude oil",
        12,
        [(0.6, 2.3), (1.8, 4.6), (2.2, 7.2), (3.8, 9.4), (4.9, 10.5), (7.4, 8.6)],
    ),
    "16in": (
        "16 inch gasoline line",
        16,
        "gasoline",
        14,
        [(8.6, 7.4), (6.3, 7.7), (4.4, 6.9), (2.9, 8.1), (0.2, 7.6), (-1.9, 5.9), (-4.9, 5.2)],
    ),
    "10in": ("10 inch gasoline line", 10, "gasoline", 4, [(8.5, 7.1), (6.9, 6.0), (4.7, 4.9)]),
}


def main() -> None:
    generator = np.random.default_rng(1)
    outline = shapely.Polygon(1000 * np.array(OUTLINE)).buffer(-500).buffer(700, quad_segs=3)
    areas = town.neighbourhoods(outline, 1150, generator)
    from_centre = shapely.distance(shapely.centroid(areas), shapely.Point(2200, 5900))
    use = generator.choice(["residential", "industrial", "green"], len(areas), p=[0.84, 0.08, 0.08]).astype(object)
    use[from_centre < 1000] = "commercial"
    town.write(FOLDER / "land_use.csv", areas, ORIGIN, land_use=use)

    names, inches, products, lengths_km, bends = zip(*LINES.values(), strict=True)
    lines = [
        substring(shapely.LineString(1000 * np.array(b)), 0, 1000 * km) for b, km in zip(bends, lengths_km, strict=True)
    ]
    columns = {"id": list(LINES), "name": names, "class": "OIP1", "product": products}
    town.write(
        FOLDER / "lines.csv", np.array(lines), ORIGIN, 6, **columns, diameter_mm=(25.4 * np.array(inches)).round(1)
    )

    streets = shapely.get_parts(shapely.line_merge(shapely.union_all(shapely.boundary(areas), grid_size=1)))
    town.write(FOLDER / "streets.csv", streets, ORIGIN)
    power = [
        [(-2, 5.3), (1.9, 5.2), (2.25, 7.1), (6.3, 7.72), (8.4, 7.45), (11, 8.2)],
        [(6.3, 7.72), (5.4, 10), (5.6, 13.6)],
    ]
    town.write(FOLDER / "power_lines.csv", np.array([shapely.LineString(1000 * np.array(p)) for p in power]), ORIGIN)

    clear, shapes, people = shapely.union_all(shapely.buffer(lines, 10, quad_segs=1)), [], []
    for area, kind, distance_m in zip(areas, use, from_centre, strict=True):
        if kind != "green":
            found = town.blocks(area.buffer(-16) - clear, (230, 130), 14, generator.uniform(0, 180))
            per_hectare = 15 if kind == "industrial" else 70 + 150 * np.exp(-distance_m / 4000)
            shapes += list(found)
            people += list(shapely.area(found) / 1e4 * per_hectare * generator.lognormal(0, 0.25, len(found)))
    population = np.rint(people).astype(int)
    buildings = np.ceil(population / generator.uniform(4, 9, len(population))).astype(int)
    town.write(FOLDER / "blocks.csv", np.array(shapes), ORIGIN, population=population, buildings=buildings)


if __name__ == "__main__":
    main()
