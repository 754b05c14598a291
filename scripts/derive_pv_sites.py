"""Print data/pv_sites.csv: python scripts/derive_pv_sites.py municipalities.csv nordic_towns.csv

The first input has Sweden's municipalities: name, population, lat, lon, zone_by_published_list.
The second has GeoNames' places elsewhere: name, population, latitude, longitude, zone.
"""

import sys

import numpy as np
import polars as pl

# Each site costs requests for weather, so the zones with little PV get few.
SITES_PER_ZONE = {
    **{"SE1": 5, "SE2": 8, "SE3": 18, "SE4": 9},
    **{"DK1": 4, "DK2": 3, "FI": 7},
    **{"NO1": 3, "NO2": 3, "NO3": 3, "NO4": 3, "NO5": 2},
    **{"EE": 3, "LV": 3, "LT": 4},
}
CITY_PEOPLE_PER_KM2 = 1000
DEGREE_KM = 111.2
MISTAKEN = "Klinteby Frihed"  # a Danish hamlet that is listed with 53,000 people


def without_districts(towns: pl.DataFrame) -> pl.DataFrame:
    """GeoNames lists a city's districts beside the city, whose population already holds them.

    A city is taken for a disc as large as its people need, and smaller places on it are dropped.
    """
    towns = towns.sort("population", "name", descending=True)
    north, east = towns["lat"].to_numpy(), towns["lon"].to_numpy()
    radius_km = np.sqrt(towns["population"].to_numpy() / CITY_PEOPLE_PER_KM2 / np.pi)
    kept = np.ones(towns.height, bool)
    for city in range(towns.height):
        across = (east - east[city]) * np.cos(np.radians(north[city]))
        outside = DEGREE_KM * np.hypot(north - north[city], across) > radius_km[city]
        if kept[city]:
            kept[city + 1 :] &= outside[city + 1 :]
    return towns.filter(kept)


def merge_neighbours(towns: pl.DataFrame, site_count: int) -> list[list[int]]:
    """Ward's method: join the two groups whose merger moves the fewest people the least."""
    people = towns["population"].to_numpy().astype(float)
    north = towns["lat"].to_numpy()
    places = np.column_stack([north, towns["lon"].to_numpy() * np.cos(np.radians(north.mean()))])
    groups = [[town] for town in range(towns.height)]
    while len(groups) > site_count:
        weights = np.array([people[group].sum() for group in groups])
        centres = np.array([np.average(places[group], 0, people[group]) for group in groups])
        cost = ((centres[:, None] - centres) ** 2).sum(axis=2) / (
            1 / weights[:, None] + 1 / weights
        )
        np.fill_diagonal(cost, np.inf)
        first, second = sorted(np.unravel_index(cost.argmin(), cost.shape))
        groups[first] += groups.pop(second)
    return groups


def place_name(municipality: str) -> str:
    """`Göteborgs kommun` is Göteborg, but Borås and Västerås own their s."""
    name = municipality.removesuffix(" kommun")
    return {"Falu": "Falun"}.get(name, name if name.endswith("ås") else name.removesuffix("s"))


def main(municipalities_path: str, towns_path: str) -> None:
    swedish = pl.read_csv(municipalities_path).with_columns(
        pl.col("name").map_elements(place_name, pl.String),
        zone="zone_by_published_list",
        source=pl.lit(None, pl.String),
    )
    others = pl.read_csv(towns_path, schema_overrides={"admin1": pl.String}).with_columns(
        lat="latitude", lon="longitude", source=pl.lit("geonames")
    )
    people = pl.col("population")
    sites = []
    for zone, site_count in SITES_PER_ZONE.items():
        towns = swedish.filter(zone=zone)
        if towns.is_empty():
            towns = without_districts(others.filter(pl.col("name") != MISTAKEN, zone=zone))
        for group in merge_neighbours(towns, site_count):
            site = towns[group].select(
                zone=pl.lit(zone),
                around=pl.col("name").sort_by(people).last(),
                latitude=(pl.col("lat").dot(people) / people.sum()).round(2),
                longitude=(pl.col("lon").dot(people) / people.sum()).round(2),
                population=people.sum(),
                source=pl.first("source"),
            )
            sites.append(site)
    print(pl.concat(sites).sort("zone", "latitude").write_csv(), end="")


if __name__ == "__main__":
    main(*sys.argv[1:])
