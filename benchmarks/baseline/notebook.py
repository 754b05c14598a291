"""The whole job on the Swedish files as a notebook would do it, with pandas and ModelChain.

python -m benchmarks.baseline.notebook FOLDER TARGET. It is told every file's layout and each
station's weight, checks nothing, and computes capture prices and value factors only.
"""

import io
import sys
from pathlib import Path

import pandas as pd

from benchmarks.baseline.pv import zone_output_kw_per_kwp
from benchmarks.baseline.reading import read_into_parquet

TECHNOLOGIES = {"Vattenkraft": "hydro", "Vindkraft": "wind", "Kärnkraft": "nuclear"}
TECHNOLOGIES |= {"Värmekraft": "thermal", "Solkraft": "solar"}
# Position: the irradiance file, the temperature file, and the share of SE4's population.
STATIONS = {
    (55.7138, 13.2124): ("SOLARLund.csv", "TempMalmo.csv", 0.7),
    (56.9269, 14.7305): ("SOLARVaxjo.csv", "TempVaxjo.csv", 0.3),
}


def main(folder: Path, target: Path) -> None:
    read_into_parquet(folder, target)
    prices, metered = (pd.read_parquet(target / f"{n}.parquet") for n in ("prices", "generation"))
    metered = metered.assign(technology=metered["kind"].map(TECHNOLOGIES), basis="metered")
    energy = pd.concat([metered.dropna(subset="technology"), _simulated(folder / "weather")])
    local = prices["start_utc"].dt.tz_convert("Europe/Brussels")
    prices = prices.assign(year=local.dt.year, month=local.dt.month)
    both = energy.merge(prices, on=["zone", "start_utc"])
    both["revenue_eur"] = both["generation_mwh"] * both["price_eur_mwh"]
    key = ["zone", "technology", "basis", "year"]
    for name, by in (("yearly", key), ("monthly", [*key, "month"])):
        groups = both.groupby(by)
        capture = groups["revenue_eur"].sum() / groups["generation_mwh"].sum()
        table = pd.DataFrame({"capture_price_eur_mwh": capture})
        table["value_factor"] = capture / groups["price_eur_mwh"].mean()
        table.dropna().reset_index().to_parquet(target / f"{name}.parquet")


def _simulated(folder: Path) -> pd.DataFrame:
    weather = {}
    for position, (irradiance, temperature, _) in STATIONS.items():
        ghi = _smhi(folder / irradiance).shift(freq="-1h").clip(lower=0)
        air = _smhi(folder / temperature).reindex(ghi.index).interpolate(limit_direction="both")
        table = pd.DataFrame({"ghi": ghi, "temp_air": air, "wind_speed": 1.0})
        weather[position] = table.loc["2014-12-31 23:00":"2021-12-31 22:00"]
    weights = {position: weight for position, (*_, weight) in STATIONS.items()}
    output = zone_output_kw_per_kwp(weights, weather).dropna().rename("generation_mwh")
    labels = {"zone": "SE4", "technology": "solar", "basis": "simulated"}
    return output.rename_axis("start_utc").reset_index().assign(**labels)


def _smhi(path: Path) -> pd.Series:
    text = path.read_text(encoding="utf-8")
    rows = pd.read_csv(io.StringIO(text[text.index("Datum;Tid") :]), sep=";", usecols=[0, 1, 2])
    times = pd.to_datetime(rows.iloc[:, 0] + " " + rows.iloc[:, 1], utc=True)
    return rows.iloc[:, 2].set_axis(pd.DatetimeIndex(times))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
