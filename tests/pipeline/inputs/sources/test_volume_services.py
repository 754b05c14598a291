"""The replies and saved files of eSett and Mimer, and the Energy Agency's PV capacity."""

import csv
import json
from datetime import datetime

import polars as pl
import pytest

from tests.standins import StandIns
from tests.standins.client import download
from tests.tables import parse, starts, utc
from valuefactor.pipeline import reference
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing, pxweb
from valuefactor.pipeline.inputs.sources.service import Span
from valuefactor.pipeline.store.datasets import GENERATION, PV_CAPACITY

ESETT_EXPORT = """\ufeffDate/Time CET/CEST;Date/Time UTC;MBA;Production Total [MWh];Nuclear [MWh];Solar [MWh];Wind Onshore [MWh];Wind Offshore [MWh]
03.02.2026/12:00;03.02.2026/11:00;SE4;34,5;0;1,5;30;3
03.02.2026/12:15;03.02.2026/11:15;SE4;42;0;;40;2
"""
MIMER_FILE = """\ufeffPeriod;Planerad (kWh);Avräknad (kWh);Publiceringstidpunkt;
2022-03-27 01:00;9;1500,5;2022-04-06 12:00
2022-03-27 02:00;9;2500;2022-04-06 12:00
2022-03-27 03:00;9;0;2022-04-06 12:00

Summa;27;4000,5;
"""


def energy(content, **hints):
    return (
        parse(content, GENERATION, **hints)
        .select("kind", "start_utc", "duration_min", "generation_mwh")
        .rows()
    )


def test_esett_gives_energy_per_interval_without_totals_blanks_or_absent_reactors():
    first, second = starts("2026-02-03 11:00", 2, 15)
    assert energy(ESETT_EXPORT) == [
        ("solar", first, 15, 1.5),
        ("wind_offshore", first, 15, 3),
        ("wind_offshore", second, 15, 2),
        ("wind_onshore", first, 15, 30),
        ("wind_onshore", second, 15, 40),
    ]


def test_esett_changes_from_hours_to_quarters_within_a_reply():
    times = starts("2023-05-21 20:00", 2) + starts("2023-05-21 22:00", 4, 15)
    reply = [
        {"timestampUTC": f"{at:%Y-%m-%dT%H:%M:%SZ}", "mba": "FI", "hydro": 8, "solar": None}
        for at in times
    ]
    assert energy(json.dumps(reply)) == [
        ("hydro", at, minutes, 8)
        for at, minutes in zip(times, [60, 60, 15, 15, 15, 15], strict=True)
    ]


@pytest.mark.parametrize(
    ("area", "notice"), [("SE3, SE4", "not one bidding zone"), ("DK1", "Danish")]
)
def test_esett_series_that_give_no_capture_price_get_a_notice(area, notice):
    parsed = parsing.parse(ESETT_EXPORT.replace("SE4", area).encode())
    assert parsed.batches == []
    assert notice in parsed.notices[0]


@pytest.mark.parametrize(
    ("month", "first"), [("jan", "2025-12-31 21:00"), ("jul", "2026-06-30 21:00")]
)
def test_recorded_esett_replies(shared, month, first):
    content = (shared / f"data/responses/esett/EXP16_Aggregate_SE2_{month}2026.json").read_bytes()
    reply, rows = json.loads(content), parse(content, GENERATION)
    totals = (
        rows.group_by("zone", "start_utc", "duration_min")
        .agg(pl.sum("generation_mwh"))
        .sort("start_utc")
    )
    assert totals.rows() == [
        ("SE2", at, 60, pytest.approx(hour["total"], abs=1e-5))
        for at, hour in zip(starts(first, 8), reply, strict=True)
    ]
    for kind, field in {
        "wind_onshore": "wind",
        "storage": "energyStorage",
        "solar": "solar",
        "hydro": "hydro",
        "thermal": "thermal",
    }.items():
        assert rows.filter(kind=kind)["generation_mwh"].to_list() == [hour[field] for hour in reply]


def test_saved_esett_file(shared):
    text = (shared / "data/formats/esett/esett_production_profile_20260624.csv").read_text()
    assert energy(text) == []
    totals = [float(line.split(";")[3].replace(",", ".")) for line in text.splitlines()[1:]]
    rows = parse(text.replace("SE1, SE2, SE3, SE4", "SE3"), GENERATION)
    sums = (
        rows.group_by("start_utc", "duration_min").agg(pl.sum("generation_mwh")).sort("start_utc")
    )
    assert sums.rows() == [
        (at, 15, pytest.approx(mwh, abs=1e-4))
        for at, mwh in zip(starts("2026-06-23 22:00", 96, 15), totals, strict=True)
    ]


def test_mimer_is_in_kwh_and_has_no_summer_time():
    hours = starts("2022-03-27 00:00", 3)
    assert energy(MIMER_FILE, zone="SN2", technology="solar") == [
        ("solar", at, 60, mwh) for at, mwh in zip(hours, [1.5005, 2.5, 0], strict=True)
    ]


@pytest.mark.parametrize(
    ("text", "hints", "cause"),
    [
        (MIMER_FILE, {"technology": "wind"}, "--zone"),
        (MIMER_FILE, {"zone": "SE1"}, "--technology"),
        (MIMER_FILE, {"zone": "FI", "technology": "wind"}, "no data for FI"),
        (
            MIMER_FILE.replace("2500", "250"),
            {"zone": "SE1", "technology": "wind"},
            "Summa says 4000",
        ),
        (MIMER_FILE.replace("2500", "-2500"), {"zone": "SE1", "technology": "wind"}, "consumption"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_mimer_file_is_refused_rather_than_guessed_at(text, hints, cause):
    with pytest.raises(InputError, match=cause):
        energy(text, **hints)


def mimer_rows(*rows):
    text = "Period;Avräknad (kWh);Publiceringstidpunkt;\n" + "".join(
        f"{row};2025-11-01 12:00\n" for row in rows
    )
    return [row[1] for row in energy(text, zone="SE3", technology="wind")]


def test_mimer_ends_when_esett_took_over_so_its_trailing_zeros_are_never_read():
    assert mimer_rows("2025-03-17 23:00;5", "2025-03-18 00:00;5", "2025-10-22 00:00;0") == [
        utc("2025-03-17 22:00")
    ]


def test_the_gap_that_mimer_wrote_as_zero_wind_is_missing():
    assert mimer_rows("2024-03-31 02:00;5", "2024-03-31 03:00;0") == [utc("2024-03-31 01:00")]


@pytest.mark.parametrize(
    ("name", "first", "last", "total_mwh"),
    [
        ("wp_S_SE3.csv", "2014-11-30 23:00", "2017-08-21 22:00", 15_709_687.420),
        (
            "solarPowerProduktionsStatistik.xlsx",
            "2014-12-31 23:00",
            "2021-03-16 22:00",
            1_048_599.201,
        ),
    ],
)
def test_saved_mimer_files(shared, name, first, last, total_mwh):
    content = (shared / "data/formats/mimer" / name).read_bytes()
    rows = parse(content, GENERATION, zone="SE3", technology="wind")
    assert (
        rows["start_utc"].to_list()
        == pl.datetime_range(utc(first), utc(last), "1h", eager=True).to_list()
    )
    assert rows["generation_mwh"].sum() == pytest.approx(total_mwh, abs=0.001)
    assert parsing.parse(content, {"zone": "SE", "technology": "solar"}).batches == []


def test_mimer_agrees_hour_by_hour_with_svenska_kraftnats_workbook(shared):
    mimer = parse(
        (shared / "data/formats/mimer/wp_S_SE3.csv").read_bytes(),
        GENERATION,
        zone="SE3",
        technology="wind",
    )
    workbook = parse(
        (shared / "data/sweden/generation/timvarden-2016-01-12.csv").read_bytes(), GENERATION
    )
    both = mimer.join(workbook, on=["zone", "kind", "start_utc"])
    assert both.height == 366 * 24
    # Wind changes by about 5 % from one hour to the next, so a shifted clock would show.
    assert (both["generation_mwh"] / both["generation_mwh_right"] - 1).abs().median() < 0.005


def capacity(municipal_mw, first_year=2016):
    span = Span(utc(f"{first_year}-01-01"), utc("2030-01-01"))
    with StandIns(municipal_mw=municipal_mw) as servers:
        got = download(servers, pxweb.SERVICE, pxweb.SERVICE.places, span)
    rows = got.rows.select("zone", pl.col("start_utc").dt.year(), "capacity_mw").rows()
    return {(zone, year): mw for zone, year, mw in rows}, got.notices


def test_pv_capacity_is_summed_by_zone_from_municipalities_alone():
    towns = {
        "0880 Kalmar": 2.5,
        "1280 Malmö": 4,
        "0883 Västervik": 1,
        "2480 Umeå": 8,
        "2482 Skellefteå": 16,
    }
    found, notices = capacity({2021: towns, 2022: towns}, first_year=2022)
    assert found == {("SE1", 2022): 16, ("SE2", 2022): 8, ("SE3", 2022): 1, ("SE4", 2022): 6.5}
    assert notices == []


def test_a_year_with_a_suppressed_municipality_is_left_out_and_not_undercounted():
    found, notices = capacity(
        {2019: {"1280 Malmö": 4, "1281 Lund": None}, 2020: {"1280 Malmö": 5, "1281 Lund": 0}}
    )
    assert found == {("SE4", 2020): 5}
    assert "2019 is left out" in notices[0]


def test_capacity_that_belongs_to_no_municipality_is_not_lost_silently():
    found, notices = capacity({2024: {"1280 Malmö": 4, "99 Okänd": 1}})
    assert found == {}
    assert "2024 is left out" in notices[0]


def test_a_pxweb_table_in_another_unit_is_refused():
    variables = [{"code": "Kategori", "values": ["0"], "valueTexts": ["Installerad effekt (kW)"]}]
    request = pxweb.SERVICE.probe(datetime(2026, 1, 1))
    with pytest.raises(InputError, match="Kategori"):
        pxweb.SERVICE.follow_up(request, json.dumps({"variables": variables}).encode())


def test_a_saved_pxweb_reply_is_refused_since_its_codes_mean_nothing():
    with pytest.raises(InputError, match="codes"):
        parse('{"data": [{"key": ["0", "5", "3", "1"], "values": ["1.5"]}]}', PV_CAPACITY)


def test_the_agencys_real_table_gives_the_packaged_capacity_from_2021_and_nothing_before(shared):
    municipal_mw = {}
    with (shared / "data/fleet/solar_installations.csv").open() as file:
        for year, region, size_class, _, mw in csv.reader(file):
            if size_class == "Totalt" and region[:4].isdigit():
                municipal_mw.setdefault(int(year), {})[region] = None if mw == ".." else float(mw)
    found, notices = capacity(municipal_mw)
    packaged = reference.table("pv_capacity").filter(pl.col("year") > 2020, source="pxweb")
    packaged = packaged.select("zone", "year", "year_end_mw")
    assert found == pytest.approx(
        {(zone, year): mw for zone, year, mw in packaged.rows()}, abs=0.051
    )
    assert "2016, 2017, 2018, 2019, 2020 is left out" in notices[0]
