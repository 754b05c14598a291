import pytest

from tests.tables import parse, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import WEATHER


def station(parameter, *rows):
    return (
        "\ufeff\ufeffStationsnamn;Stationsnummer\nProvby;1\n\n"
        "Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd;Latitud (decimalgrader);Longitud (decimalgrader)\n"
        "1990-01-01 00:00:00;2019-12-31 23:59:59;3.0;57.125;12.125\n"
        "2020-01-01 00:00:00;2025-01-01 00:00:00;3.0;58.125;13.125\n\n"
        f"Datum;Tid (UTC);{parameter};Kvalitet;Solskenstid;Kvalitet;;Tidsutsnitt:\n"
    ) + "".join(f"{row}\n" for row in rows)


def test_irradiance_is_the_hour_before_its_stamp_at_the_position_of_the_time():
    content = station(
        "Global Irradians (svenska stationer)",
        "2019-06-01;12:00:00;500.00;G;3600;G;;En anteckning",
        "2020-06-01;12:00:00;600.00;Y",
        "2020-06-01;13:00:00;;;0;G",
    )
    assert parse(content, WEATHER).select("place", "start_utc", "value").rows() == [
        ("57.1250_12.1250", utc("2019-06-01 11:00"), 500),
        ("58.1250_13.1250", utc("2020-06-01 11:00"), 600),
    ]


def test_temperatures_are_instants_and_a_gap_stays():
    rows = (f"2020-06-01;{hour}:00:00;{value};G" for hour, value in [(10, 10), (11, 13), (13, 20)])
    read = parse(station("Lufttemperatur", *rows), WEATHER)
    assert read.select("start_utc", "value").rows() == [(utc("2020-06-01 10:00"), 11.5)]


def test_a_parameter_of_no_use_is_refused():
    with pytest.raises(InputError, match="no global irradiance"):
        parse(station("Nederbördsmängd", "2020-06-01;10:00:00;1;G"), WEATHER)


OLDER = """Stationsnamn;Klimatnummer;;;;
Prov Sol;1;;;;
;;;;;
Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Latitud (decimalgrader);Longitud (decimalgrader);;
2008-01-01 00:00:00;2017-01-01 00:00:00;57.5;12.25;;
;;;;;
Datum;Tid (UTC);Global Irradians (svenska stationer);Kvalitet;;Tidsutsnitt:
2016-05-02;02:00:00;-0.25;Y;;Data från senaste dygnet
2016-05-02;03:00:00;;;;
;;;;;Kvalitetskoderna:
"""


def test_the_older_layout_with_notes_beside_and_below_the_data():
    rows = parse(OLDER, WEATHER).select("place", "start_utc", "value").rows()
    assert rows == [("57.5000_12.2500", utc("2016-05-02 01:00"), -0.25)]


def test_the_first_day_of_a_station_that_never_moved_needs_no_date_order():
    respelled = OLDER.replace("2008-01-01", "3/1/2008")
    assert parse(respelled, WEATHER).equals(parse(OLDER, WEATHER))
