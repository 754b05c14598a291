import pytest

from tests.tables import parse, starts
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.inputs.sources import parsing
from valuefactor.pipeline.store.datasets import PRICES

RESAVED = "datetime;Hours;SYS;SE3;Molde;Tr.heim;Troms?;FRE\n"


def resaved(date, *hours):
    rows = (f"{date};{hour:02}\xa0-\xa0{hour + 1:02};{cells}\n" for hour, cells in hours)
    return (RESAVED + "".join(rows)).encode("latin-1")


def test_cities_are_zones_and_the_system_price_is_not():
    rows = parse(resaved("15.01.2017", (0, "9;1,5;2,5;2,5;3;8")), PRICES)
    assert rows.select("zone", "price_eur_mwh").rows() == [("NO3", 2.5), ("NO4", 3), ("SE3", 1.5)]
    assert rows["start_utc"].unique().to_list() == starts("2017-01-14 23:00", 1)


def test_spring_has_an_empty_row():
    content = resaved("26.03.2017", (1, "9;1;;;;"), (2, ";;;;;"), (3, "9;2;;;;"))
    assert parse(content, PRICES)["start_utc"].to_list() == starts("2017-03-26 00:00", 2)


def test_autumn_repeats_a_label():
    content = resaved("29.10.2017", *((hour, f"9;{n};;;;") for n, hour in enumerate([1, 2, 2, 3])))
    rows = parse(content, PRICES)
    assert rows["start_utc"].to_list() == starts("2017-10-28 23:00", 4)
    assert rows["price_eur_mwh"].to_list() == [0, 1, 2, 3]


TITLED = "Elspot Prices in {}/MWh,,,\nData was last updated,,,\nDate,Hours,SYS,Tromsø\n"


def test_title_rows_and_day_first_dates():
    rows = parse(TITLED.format("EUR") + "01-02-2019,12 - 13,9,7.25\n", PRICES)
    assert rows.select("start_utc", "price_eur_mwh").rows() == [
        (*starts("2019-02-01 11:00", 1), 7.25)
    ]


@pytest.mark.parametrize("day", ["2/1/2019", "02/01/19"])
def test_a_lone_day_that_a_spreadsheet_has_respelled_is_not_guessed(day):
    content = TITLED.format("EUR") + f"{day},12 - 13,9,7.25\n"
    with pytest.raises(InputError, match="--date-order"):
        parse(content, PRICES)
    rows = parse(content, PRICES, date_order="mdy")
    assert rows["start_utc"].to_list() == starts("2019-02-01 11:00", 1)


def test_another_currency_is_never_taken_for_euros():
    with pytest.raises(InputError, match="DKK"):
        parse(TITLED.format("DKK") + "01-02-2019,12 - 13,9,7.25\n", PRICES)


def test_without_a_title_prices_that_could_be_kronor_need_the_flag():
    content = resaved("15.01.2017", (0, "290;301,5;;;;"))
    with pytest.raises(InputError, match="--currency"):
        parse(content, PRICES)
    assert parse(content, PRICES, currency="eur")["price_eur_mwh"].to_list() == [301.5]


WIND = "Wind power DK in MWh;;;;\n;Hours;DK1;DK2;DK\n15.01.2017;00 - 01;30;12;42\n"


def test_the_wind_file_is_generation_and_its_total_gets_a_notice():
    parsed = parsing.parse(WIND.encode())
    rows = parsed.batches[0].rows.select("zone", "kind", "generation_mwh").rows()
    assert rows == [("DK1", "wind", 30), ("DK2", "wind", 12)]
    assert "DK is not one bidding zone" in parsed.notices[0]


@pytest.mark.parametrize(
    "title",
    ["Wind power DK prognosis in MWh", "Consumption in MWh", "Regulating prices in EUR/MWh"],
)
def test_other_files_of_the_same_layout_are_refused(title):
    with pytest.raises(InputError, match="nothing shows"):
        parse(WIND.replace("Wind power DK in MWh", title).replace(";DK\n", ";SYS\n"), PRICES)
