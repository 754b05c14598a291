"""Write data/pv_sites.csv: python scripts/derive_pv_sites.py municipalities.csv > data/pv_sites.csv

The input has one row per municipality: name, population, lat, lon, zone_by_published_list.
"""

import sys

import numpy as np
import polars as pl

SITES_PER_ZONE = {"SE1": 5, "SE2": 8, "SE3": 18, "SE4": 9}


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


def main(path: str) -> None:
    municipalities = pl.read_csv(path)
    people = pl.col("population")
    sites = []
    for zone, site_count in SITES_PER_ZONE.items():
        towns = municipalities.filter(zone_by_published_list=zone)
        for group in merge_neighbours(towns, site_count):
            site = towns[group].select(
                zone=pl.lit(zone),
                around=pl.lit(place_name(towns[group].sort("population")["name"][-1])),
                latitude=(pl.col("lat").dot(people) / people.sum()).round(2),
                longitude=(pl.col("lon").dot(people) / people.sum()).round(2),
                population=people.sum(),
            )
            sites.append(site)
    print(pl.concat(sites).sort("zone", "latitude").write_csv(), end="")


if __name__ == "__main__":
    main(sys.argv[1])
