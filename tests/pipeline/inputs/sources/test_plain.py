import io
from datetime import datetime

import polars as pl
import pytest
import xlsxwriter

from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import CONFLICTS, GENERATION, PRICES, WEATHER


def price_file(*rows):
    return "time,zone,price_eur_mwh\n" + "".join(f"{time},SE3,{price}\n" for time, price in rows)


def numbered(*times):
    return price_file(*((time, number) for number, time in enumerate(times)))


def test_offsets_give_utc():
    rows = parse(numbered("2024-06-01T02:00+02:00", "2024-06-01 01:00:00Z"), PRICES)
    assert rows["start_utc"].to_list() == starts("2024-06-01 00:00", 2)


def test_times_without_an_offset_ask_for_the_flag():
    with pytest.raises(InputError, match=r"(?s)line 2: .*no UTC offset.*--timezone"):
        parse(numbered("2024-06-01 00:00", "2024-06-01 01:00"), PRICES)


@pytest.mark.parametrize(
    ("timezone", "first"), [("UTC", "12:00"), ("UTC+1", "11:00"), ("Europe/Helsinki", "09:00")]
)
def test_the_timezone_flag(timezone, first):
    rows = parse(numbered("2024-06-01 12:00", "2024-06-01 13:00"), PRICES, timezone=timezone)
    assert rows["start_utc"][0] == utc(f"2024-06-01 {first}")


@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_autumn_hour_is_summer_time_first(order):
    rows = [(f"2024-10-27 0{hour}:00", price) for price, hour in enumerate([1, 2, 2, 3])]
    read = parse(price_file(*rows[::order]), PRICES, timezone="CET")
    assert read["start_utc"].to_list() == starts("2024-10-26 23:00", 4)
    assert read["price_eur_mwh"].to_list() == [0, 1, 2, 3]


def test_a_repeated_hour_given_once_is_left_out_with_a_notice():
    content = numbered(*(f"2024-10-27 0{hour}:00" for hour in range(5)))
    parsed = parsing.parse(content.encode(), {"timezone": "CET"})
    assert parsed.batches[0].rows["price_eur_mwh"].to_list() == [0, 1, 3, 4]
    assert "line 4" in parsed.notices[0]


def test_the_skipped_spring_hour_is_refused():
    with pytest.raises(InputError, match=r"(?s)line 3: 2024-03-31 02:00 does not exist.*UTC"):
        parse(numbered("2024-03-31 01:00", "2024-03-31 02:00"), PRICES, timezone="CET")


def test_megawatts_become_energy_across_a_change_of_resolution():
    times = starts("2025-09-30 20:00", 2) + starts("2025-09-30 22:00", 8, 15)
    content = "time,zone,technology,generation_mw\n" + "".join(f"{t},NO1,Wind,8\n" for t in times)
    rows = parse(content, GENERATION)
    assert rows["duration_min"].to_list() == [60] * 2 + [15] * 8
    assert rows["generation_mwh"].to_list() == [8] * 2 + [2] * 8


def test_a_gap_among_quarters_is_not_an_hour():
    times = starts("2025-10-01 00:00", 12, 15)
    rows = parse(numbered(*times[:5], *times[8:]), PRICES)
    assert rows["duration_min"].to_list() == [15] * 9


def test_stated_lengths_are_taken_as_they_are():
    rows = parse("time,zone,price_eur_mwh,duration_min\n2024-01-01T00:00Z,FI,5,15\n", PRICES)
    assert rows["duration_min"].to_list() == [15]


def test_five_minute_rows_add_up_to_whole_quarters():
    times = starts("2024-06-01 00:00", 8, 5)
    content = "time,zone,technology,generation_mwh\n" + "".join(f"{t},SE1,wind,1\n" for t in times)
    rows = parse(content, GENERATION)
    assert rows.select("duration_min", "generation_mwh").rows() == [(15, 3), (15, 3)]


def test_missing_is_not_zero():
    times = starts("2024-06-01 00:00", 4)
    rows = parse(price_file(*zip(times, ["", "n/e", "0", "-1.5"], strict=True)), PRICES)
    assert rows["price_eur_mwh"].to_list() == [0, -1.5]


def test_identical_duplicates_count_once_and_conflicting_ones_not_at_all():
    first, second, third = starts("2024-06-01 00:00", 3)
    content = price_file((first, 1), (first, 1), (second, 2), (second, 5), (third, 3))
    assert parse(content, PRICES)["price_eur_mwh"].to_list() == [1, 3]
    assert parse(content, CONFLICTS).select("start_utc", "spread").rows() == [(second, 3)]
    assert "lines 4 and 5" in parsing.parse(content.encode()).notices[0]


def test_weather():
    content = "time,latitude,longitude,ghi_w_m2,air_temp_c\n2024-06-01T10:00Z,59.3,18.1,600,\n"
    assert parse(content, WEATHER).select("place", "quantity", "value").rows() == [
        ("59.3000_18.1000", "ghi_w_m2", 600)
    ]


def test_parquet():
    times = pl.Series(starts("2024-10-27 00:00", 2)).dt.convert_time_zone("Europe/Stockholm")
    file = io.BytesIO()
    pl.DataFrame({"time": times, "zone": "SE3", "price_eur_mwh": [1.125, 0.1]}).write_parquet(file)
    rows = parse(file.getvalue(), PRICES)
    assert rows["start_utc"].to_list() == starts("2024-10-27 00:00", 2)
    assert rows["price_eur_mwh"].to_list() == [1.125, 0.1]


def test_excel():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd hh:mm"}) as workbook:
        sheet = workbook.add_worksheet()
        sheet.write_row(0, 0, ["time", "zone", "price_eur_mwh"])
        sheet.write_row(1, 0, [datetime(2024, 6, 1, 0), "SE3", 1.125])
        sheet.write_row(2, 0, [datetime(2024, 6, 1, 1), "SE3", 2])
    rows = parse(file.getvalue(), PRICES, timezone="UTC")
    assert rows["start_utc"].to_list() == starts("2024-06-01 00:00", 2)
    assert rows["price_eur_mwh"].to_list() == [1.125, 2]


HOURS = starts("2024-06-01 00:00", 3)
GENERATION_HEADER = "time,zone,technology,generation_mwh\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "line 1: The format is not known"),
        ("zone,price_eur_mwh\nSE3,1\n", "line 1: .* no column of times .* 'zone', 'price_eur_mwh'"),
        (price_file((HOURS[0], 1), (HOURS[1], "abc")), "line 3: 'abc' .* not a number"),
        (price_file((HOURS[0], "inf")), "line 2: inf is not a possible"),
        (price_file((HOURS[0], "12,5")), "line 2: The row has more cells"),
        (price_file(("2024-02-30T00:00Z", 1)), "line 2: .* is not a date"),
        (numbered(*HOURS).replace("SE3", "SE9"), "line 2: 'SE9' is not a bidding zone"),
        (numbered(*HOURS) + "2024-06-01 03:00:00+00:00,SE", "line 5: .* middle of a row"),
        (numbered(*starts("2024-06-01 00:00", 3, 1440)), "1440 minutes apart"),
        (numbered(*starts("2024-06-01 00:30", 3)), "60 minutes apart"),
        (numbered(*HOURS, *HOURS), "So have 2 more intervals"),
        (numbered(*(f"2024-10-27T0{h}:00Z" for h in (1, 2, 2, 3))), "the clocks go back"),
        (f"{GENERATION_HEADER}{HOURS[0]},SE3,total,1\n", "'total' is not a technology"),
        (f"{GENERATION_HEADER}{HOURS[0]},SE3,wind,3\n{HOURS[0]},SE3,wind_onshore,2\n", "twice"),
        (f"time,latitude,longitude,air_temp_c\n{HOURS[0]},59,18,290\n", "cannot be 290"),
        (f"time,latitude,longitude,ghi_w_m2\n{HOURS[0]},590,18,1\n", "not a latitude"),
    ],
)
def test_refusals_name_the_place_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        parsing.parse(content.encode())


def test_several_series_of_quarters_that_end_on_a_full_hour_get_a_notice():
    times = ["10:00", "10:15", "10:30", "10:45", "11:00"]
    rows = "".join(f"2024-01-01 {time}Z,{zone},1\n" for zone in ("SE3", "SE4") for time in times)
    [notice] = parsing.parse(f"time,zone,price_eur_mwh\n{rows}".encode()).notices
    assert "in 2 hour(s) among shorter rows" in notice
