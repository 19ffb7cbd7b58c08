"""Makes up the networks, people, buildings and costs of the Neyshabur case, round its 66 facilities."""

import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree, shortest_path
from scipy.spatial.distance import cdist
from town import CASES, neighbourhoods, write

HOME, CENTRE = CASES / "neyshabur", (58.7974, 36.2124)
PEOPLE = 260_000
# Hazus's replacement costs in thousands of dollars. Its fuel facility is a depot, so a station's is made up.
COSTS = {"PST": 1500, "PPP": 525, "ESS": 10_000, "EPP": 875_000, "OTF": 2000, "NGC": 1750, "RFF": 300}
HOUSING = (
    ("masonry", "pre", 1, 1, 110, 300),
    ("steel", "low", 3, 3, 330, 450),
    ("concrete", "moderate", 4, 8, 800, 500),
)
PLACE = pyproj.Proj(proj="aeqd", lon_0=CENTRE[0], lat_0=CENTRE[1], ellps="WGS84")


def facilities(name: str) -> tuple[pd.DataFrame, np.ndarray]:
    rows = pd.read_csv(HOME / f"{name}.csv")[["id", "name", "class", "lon", "lat"]]
    rows["replacement_cost"] = 1000 * rows["class"].str[:3].map(COSTS)
    return rows, np.column_stack(PLACE(rows["lon"], rows["lat"]))


def joins(points: np.ndarray, loops: int) -> np.ndarray:
    """The shortest tree through some points, and the links that shorten its longest detours."""
    apart = cdist(points, points)
    graph = minimum_spanning_tree(apart).toarray()
    for _ in range(loops):
        a, b = np.unravel_index(np.argmax(shortest_path(graph, directed=False) / (apart + 1) ** 1.5), apart.shape)
        graph[a, b] = apart[a, b]
    return np.argwhere(graph)


def shared(weights: np.ndarray) -> np.ndarray:
    people = (PEOPLE * weights / weights.sum()).round(-2).astype(int)
    people[people.argmax()] += PEOPLE - people.sum()
    return people


def buildings(generator: np.random.Generator) -> None:
    outline = shapely.Point(0, 0).buffer(3400, 3)
    blocks = neighbourhoods(outline, 1500, generator)
    ids, rows = [f"District {index + 1}" for index in range(len(blocks))], []
    write(HOME / "districts.csv", blocks, CENTRE, 4, id=ids)
    for block, name, people in zip(blocks, ids, shared(shapely.area(blocks)), strict=True):
        middle = np.array(block.centroid.coords[0])
        old = 0.6 - 0.4 * np.hypot(*middle) / 3400  # the centre is oldest
        spots = 0.55 * middle + 0.45 * generator.permutation(
            shapely.get_coordinates(block.exterior.segmentize(300))[:-1]
        )
        for (kind, level, storeys, dwellings, area_m2, price), share, spot in zip(
            HOUSING, (old, 0.4, 0.6 - old), spots, strict=False
        ):
            count = max(round(people * share / 3.3 / dwellings), 1)
            title = f"{kind.title()} homes of {name.lower()}"
            rows.append(
                [
                    title,
                    kind,
                    level,
                    storeys,
                    "residential",
                    count,
                    dwellings,
                    round(people * share),
                    count * area_m2 * price,
                    *spot,
                ]
            )
        if people > 8000:
            kind, level, *_ = HOUSING[generator.choice(3, p=(0.45, 0.35, 0.2))]
            rows.append([f"School of {name.lower()}", kind, level, 2, "public", 1, 0, 600, 1_200_000, *spots[3]])
    columns = "name class design_level storeys occupancy count dwellings occupants replacement_cost x y"
    table = pd.DataFrame(rows, columns=columns.split())
    table["lon"], table["lat"] = np.round(PLACE(table.pop("x"), table.pop("y"), inverse=True), 4)
    table.insert(0, "id", [f"B{index + 1}" for index in range(len(table))])
    table.to_csv(HOME / "buildings.csv", index=False, lineterminator="\n")


def main() -> None:
    generator = np.random.default_rng(1)
    (water, at_water), (power, at_power), (fuel, _) = map(facilities, ("water", "power", "fuel"))
    tank, plant = water["class"].str.startswith("PST").to_numpy(), power["class"].str.startswith("EPP").to_numpy()
    water["is_source"], power["is_source"] = (
        np.where(tank, "no", "yes"),
        np.where(plant | (power["id"] == "S3"), "yes", "no"),
    )
    water["population"] = shared(tank / (1 + (np.hypot(*at_water.T) / 4000) ** 2))
    nearest = cdist(at_water, at_power[~plant]).argmin(axis=1)
    power["population"] = np.bincount(np.flatnonzero(~plant)[nearest], water["population"], len(power)).astype(int)
    for name, rows in (("water", water), ("power", power), ("fuel", fuel)):
        rows.to_csv(HOME / f"{name}.csv", index=False, lineterminator="\n")
    for name, rows, points, loops in (("mains", water, at_water, 7), ("lines", power, at_power, 2)):
        ends = pd.DataFrame(rows["id"].to_numpy()[joins(points, loops)], columns=["from", "to"])
        ends.insert(0, "id", ends["from"] + "-" + ends["to"])
        if name == "mains":
            ends.insert(1, "name", "Main " + ends["id"])
            ends["class"] = generator.choice(["PWP1", "PWP2"], len(ends), p=(0.6, 0.4))
            ends["diameter_mm"] = generator.choice([250, 300, 400, 600], len(ends))
        ends.to_csv(HOME / f"{name}.csv", index=False, lineterminator="\n")
    buildings(generator)


if __name__ == "__main__":
    main()
