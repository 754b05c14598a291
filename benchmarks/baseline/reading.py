"""The Swedish price and generation files into Parquet, as a careful pandas user would do it."""

from pathlib import Path

import pandas as pd

CITIES = {"Oslo": "NO1", "Kr.sand": "NO2", "Tr.heim": "NO3", "Bergen": "NO5"}
CITIES |= {"Tromsø": "NO4", "Troms?": "NO4"}
NOT_ZONES = {"SYS", "FRE", "ELE", "Molde"}  # Molde repeats Tr.heim


def read_into_parquet(folder: Path, target: Path) -> None:
    prices = [_nord_pool(path) for path in sorted(folder.glob("prices/elspot*"))]
    prices += [_entsoe(path) for path in sorted(folder.glob("prices/*entsoe*"))]
    generation = [_svk(path) for path in sorted(folder.glob("generation/*"))]
    target.mkdir(parents=True)
    pd.concat(prices).to_parquet(target / "prices.parquet", index=False)
    pd.concat(generation).to_parquet(target / "generation.parquet", index=False)


def _nord_pool(path: Path) -> pd.DataFrame:
    with path.open("rb") as file:
        titled = file.readline().startswith(b"Elspot")
    layout = {"skiprows": 2} if titled else {"sep": ";", "decimal": ",", "encoding": "latin-1"}
    table = pd.read_csv(path, usecols=lambda name: name not in NOT_ZONES, **layout)
    table = table.dropna(subset="SE3").rename(columns=CITIES)
    day = pd.to_datetime(table.iloc[:, 0], format="%d-%m-%Y" if titled else "%d.%m.%Y")
    local = day + pd.to_timedelta(table["Hours"].str[:2].astype(int), unit="h")
    wide = table.iloc[:, 2:].assign(start_utc=_utc(local))
    return wide.melt("start_utc", var_name="zone", value_name="price_eur_mwh").dropna()


def _entsoe(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, na_values="n/e")
    table = table.dropna(subset=table.columns[1])
    local = pd.to_datetime(table.iloc[:, 0].str[:16], format="%d.%m.%Y %H:%M")
    zone = table.columns[3].removeprefix("BZN|")
    return pd.DataFrame({"start_utc": _utc(local), "zone": zone, "price_eur_mwh": table.iloc[:, 1]})


def _svk(path: Path) -> pd.DataFrame:
    header = pd.read_csv(path, sep=";", header=None, nrows=3)
    columns = header.columns[header.iloc[1] == "produktion"]
    table = pd.read_csv(
        path,
        sep=";",
        header=None,
        skiprows=5,
        usecols=[0, *columns],
        thousands=" ",
        na_values="-",
    )
    table = table.dropna(subset=0)
    local = pd.to_datetime(table.pop(0), format="%d.%m.%Y %H:%M")
    table.index = pd.Index((local - pd.Timedelta(hours=1)).dt.tz_localize("UTC"), name="start_utc")
    labels = [header.loc[0, columns].str.strip(), header.loc[2, columns]]
    table.columns = pd.MultiIndex.from_arrays(labels, names=["kind", "zone"])
    return table.melt(value_name="generation_mwh", ignore_index=False).dropna().reset_index()


def _utc(local: pd.Series) -> pd.Series:
    return local.dt.tz_localize("Europe/Brussels", ambiguous="infer").dt.tz_convert("UTC")
