"""The same six hours, with made-up values, as each publisher, tool and logger lays them out.

They span the night on which the clocks go back. Numbers are kept as floats, to be spelled later.
"""

from datetime import timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.tables import starts

HOURS = starts("2024-10-26 22:00", 6)
VALUES = [41.5, 1250.25, 0.0, 7.75, 312.0, 18.5]  # EUR/MWh or MWh
BERLIN = {"timezone": "Europe/Berlin"}


class Hour(NamedTuple):
    number: int
    value: float

    def local(self, spelling="%Y-%m-%d %H:%M", minutes=0, zone="Europe/Berlin"):
        time = (HOURS[self.number] + timedelta(minutes=minutes)).astimezone(ZoneInfo(zone))
        return time.isoformat(" ") if spelling is None else time.strftime(spelling)

    def utc(self, spelling="%Y-%m-%d %H:%M:%S", minutes=0):
        return self.local(spelling, minutes, "UTC")

    @property
    def iso(self):
        return self.local(None)


class Case(NamedTuple):
    rows: list
    series: tuple = ()  # source, zone and kind
    hints: dict = {}  # noqa: RUF012


def table(header, *row_makers, footer=()):
    """`header` has its cells between semicolons, and its rows on lines."""
    body = [make(Hour(*each)) for each in enumerate(VALUES) for make in row_makers]
    return [*(line.split(";") for line in header.splitlines()), *body, *footer]


def parts(make, step_min, first_min=0):
    """One row maker for each part of an hour."""
    return [lambda h, m=m: make(h, m) for m in range(first_min, first_min + 60, step_min)]


GERMAN, ENGLISH, SLASHED = "%d.%m.%Y %H:%M", "%b %d, %Y %I:%M %p", "%d/%m/%Y %H:%M:%S"
LIBRARY = "DateTime;ResolutionCode;AreaCode;AreaTypeCode;AreaName;MapCode;"
DE_LU, SE3 = "10Y1001A1001A82H", "10Y1001A1001A46L"

MARKET = {
    "two columns": Case(
        table("hour;price", lambda h: [h.local(), h.value]),
        ("plain", "FI"),
        {"zone": "FI", "currency": "EUR", **BERLIN},
    ),
    "no header": Case(
        table("", lambda h: [h.iso, h.value]), ("plain", "BE"), {"zone": "BE", "currency": "EUR"}
    ),
    "a column per zone": Case(
        table("date;GER;SYS", lambda h: [h.local(), h.value, 1.5]),
        ("plain", "DE-LU"),
        {"currency": "EUR", **BERLIN},
    ),
    "a column per technology": Case(
        table(
            ";datetime_utc;wind_mw;wind_speed;wind_forecast_mw;load_mw",
            lambda h: [str(h.number), h.utc(), h.value, 1.5, 2.5, 3.5],
        ),
        ("plain", "SE3", "wind"),
        {"zone": "SE3"},
    ),
    "long, with other names": Case(
        table(
            "time_start;country_code;psr_type;value;unit;resolution_minutes",
            lambda h: [h.iso, "SE_3", "B16", h.value * 1000, "kW", "60"],
            lambda h: [h.iso, "SE_3", "Load", 1.5, "MW", "60"],
        ),
        ("plain", "SE3", "solar"),
    ),
    "date and span of hours": Case(
        table(
            "Datum;Timme;Spotpris SE3 (ct/kWh)",
            lambda h: [h.local("%Y-%m-%d"), f"{h.local('%H')}-{h.local('%H', 60)}", h.value / 10],
        ),
        ("plain", "SE3"),
        BERLIN,
    ),
    "hours numbered to 25": Case(
        table("Date;Hour;NORD [EUR/MWh]", lambda h: ["20241027", str(h.number + 1), h.value])
        + [["20241027", str(number), ""] for number in range(7, 26)],
        ("plain", "IT-North"),
        BERLIN,
    ),
    "year, month, day and hour": Case(
        table(
            "Year;Month;Day;Hour;Nuclear GWh",
            lambda h: [*h.utc("%Y %m %d %H").split(), h.value / 1000],
        ),
        ("plain", "FI", "nuclear"),
        {"zone": "FI", "timezone": "UTC"},
    ),
    "unix times": Case(
        table(
            "timestamp;price_se4_eur_per_mwh",
            lambda h: [f"{HOURS[h.number].timestamp():.0f}000", h.value],
        ),
        ("plain", "SE4"),
    ),
    "named by flags": Case(
        table("a;when;x;y", lambda h: [h.utc(minutes=-900), h.local(None, 60), 1.5, h.value]),
        ("plain", "NO2", "hydro"),
        {"time_column": "when", "value_column": "y", "stamps": "end", "unit": "MWh"}
        | {"zone": "NO2", "technology": "hydro"},
    ),
    "entsoe-py prices": Case(
        table(";0", lambda h: [h.iso, h.value]), ("plain", "BE"), {"zone": "BE", "currency": "EUR"}
    ),
    "entsoe-py generation": Case(
        table(
            ";Other;Other\n;Actual Aggregated;Actual Consumption", lambda h: [h.iso, h.value, 1.5]
        ),
        ("entsoe", "BE", "unspecified"),
        {"zone": "BE"},
    ),
    "file library prices": Case(
        table(
            LIBRARY + "Price;Currency;UpdateTime",
            *(
                lambda h, m=m, code=code: [
                    *(h.utc(minutes=m), code, DE_LU, "BZN", "DE-LU BZN", "DE_LU"),
                    *(h.value if code == "PT60M" else 1.5, "EUR", h.utc(minutes=-900)),
                ]
                for m, code in [(0, "PT60M"), (0, "PT15M"), (15, "PT15M")]
            ),
        ),
        ("entsoe", "DE-LU"),
    ),
    "newer file library prices": Case(
        table(
            "DateTime(UTC);ResolutionCode;AreaMapCode;ContractType;Sequence;Price[Currency/MWh];Currency",
            lambda h: [h.utc(), "PT60M", "AT", "Day-ahead", "1", h.value, "EUR"],
            lambda h: [h.utc(), "PT60M", "AT", "Day-ahead", "2", 1.5, "EUR"],
            lambda h: [h.utc(), "PT60M", "AT", "Intraday", "1", 2.5, "EUR"],
            lambda h: [h.utc(), "PT60M", "UA_IPS", "Day-ahead", "", 2.5, "UAH"],
            lambda h: [h.utc(), "PT60M", "NO2NSL", "Day-ahead", "", 2.5, "EUR"],
        ),
        ("entsoe", "AT"),
    ),
    "file library generation": Case(
        table(
            LIBRARY + "ProductionType;ActualGenerationOutput;ActualConsumption",
            lambda h: [h.utc(), "PT60M", DE_LU, "BZN", "DE-LU BZN", "DE_LU", "Solar", h.value, 1.5],
            lambda h: [
                h.utc(),
                "PT60M",
                "10Y1001A1001A83F",
                "CTY",
                "DE CTY",
                "DE",
                "Solar",
                1.5,
                "",
            ],
        ),
        ("entsoe", "DE-LU", "solar"),
    ),
    "forecasts beside the actuals": Case(
        table(
            "MTU (UTC);Area;Day-ahead (MW);Intraday (MW);Current (MW);Actual (MW)",
            lambda h: [
                f"{h.utc(SLASHED)} - {h.utc(SLASHED, 60)}",
                "BZN|MK",
                1.5,
                2.5,
                3.5,
                h.value,
            ],
        ),
        ("entsoe", "MK", "wind_onshore"),
        {"technology": "wind_onshore"},
    ),
    "opsd": Case(
        table(
            "utc_timestamp;cet_cest_timestamp;DE_load_actual_entsoe_transparency;DE_solar_capacity;"
            "DE_solar_generation_actual;DE_solar_profile;DE_tennet_solar_generation_actual",
            lambda h: [
                h.utc("%Y-%m-%dT%H:%M:%SZ"),
                h.local("%Y-%m-%dT%H:%M:%S%z"),
                1.5,
                2.5,
                h.value,
                0.5,
                3.5,
            ],
        ),
        ("opsd", "DE-LU", "solar"),
    ),
    "opsd in levels": Case(
        table(
            "region;SE_1;SE_1\nvariable;load;price\nattribute;forecast;day_ahead\n"
            "source;ENTSO-E;ENTSO-E\nweb;http://a.example/load;http://a.example/load\n"
            "unit;MW;EUR\nutc_timestamp;;",
            lambda h: [h.utc("%Y-%m-%dT%H:%M:%SZ"), 1.5, h.value],
        ),
        ("opsd", "SE1"),
    ),
    "smard prices by the quarter": Case(
        table(
            "Datum von;Datum bis;Dänemark 1 [€/MWh] Originalauflösungen;"
            "Anrainer DE/LU [€/MWh] Originalauflösungen",
            *parts(
                lambda h, m: [
                    h.local(GERMAN, m),
                    h.local(GERMAN, m + 15),
                    "-" if m else h.value,
                    1.5,
                ],
                15,
            ),
        ),
        ("smard", "DK1"),
    ),
    "smard in english": Case(
        table(
            "Start date;End date;Photovoltaics [MWh] Calculated resolutions;Nuclear [MWh] Calculated resolutions",
            lambda h: [h.local(ENGLISH), h.local(ENGLISH, 60), h.value, "-"],
        ),
        ("smard", "DE-LU", "solar"),
        {"zone": "DE-LU"},
    ),
    "older smard": Case(
        table(
            "Datum;Anfang;Ende;Deutschland/Luxemburg[€/MWh]",
            lambda h: [h.local("%d.%m.%Y"), h.local("%H:%M"), h.local("%H:%M", 60), h.value],
        ),
        ("smard", "DE-LU"),
    ),
    "german tsos": Case(
        table(
            "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
            lambda h: [
                *h.local("%d.%m.%Y %H:%M %Z").split(),
                *h.local("%H:%M %Z", 60).split(),
                h.value / 10,
            ],
        ),
        ("netztransparenz", "DE-LU"),
    ),
    "svk day-ahead": Case(
        table(
            "_id;start_time_sweden;start_time_utc;bidding_zone;price;price_unit",
            lambda h: [str(h.number), h.local(), h.utc(), "SE2", h.value, "EUR-MWh"],
        ),
        ("svk_prices", "SE2"),
    ),
    "elhub": Case(
        table(
            "endTime;lastUpdatedTime;priceArea;productionGroup;quantityKwh;startTime",
            lambda h: [
                h.local(None, 60),
                h.local(None, 9000),
                "NO5",
                "other",
                h.value * 1000,
                h.iso,
            ],
        ),
        ("elhub", "NO5", "other"),
    ),
    "elhub in norwegian": Case(
        table(
            "STARTTID;SLUTTID;PRISOMRÅDE;PRODUKSJONSGRUPPE;VOLUM_KWH;ANTALL_MÅLEPUNKT",
            lambda h: [h.iso, h.local(None, 60), "NO5", "Vann", h.value * 1000, "12"],
            lambda h: [h.iso, h.local(None, 60), "NO5", "*", 1.5, "1"],
        ),
        ("elhub", "NO5", "hydro"),
    ),
    "ember": Case(
        table(
            "Country;ISO3 Code;Datetime (UTC);Datetime (Local);Price (EUR/MWhe)",
            lambda h: ["Germany", "DEU", h.utc(), h.local(), h.value],
            lambda h: ["Sweden", "SWE", h.utc(), h.local(), 1.5],
        ),
        ("ember", "DE-LU"),
    ),
    "elprisetjustnu": Case(
        table(
            "time_start;time_end;SEK_per_kWh;EUR_per_kWh;EXR",
            lambda h: [h.iso, h.local(None, 60), 9.5, h.value / 1000, 11.5],
        ),
        ("elprisetjustnu", "SE3"),
        {"zone": "SE3"},
    ),
    "energy-charts": Case(
        table(
            "Datum (MEZ);Day Ahead Auktion (DE-LU);Last\n;Preis (EUR/MWh, EUR/tCO2);Leistung (MW)",
            lambda h: [h.iso, h.value, 1.5],
        ),
        ("energy_charts", "DE-LU"),
    ),
}

PLANT = {
    "ten minutes": Case(
        table("Orario;Potenza [W]", *parts(lambda h, m: [h.local(minutes=m), h.value * 1e6], 10)),
        hints=BERLIN,
    ),
    "pvsyst": Case(
        table(
            "PVSYST 7\n;File;File date\n"
            + "Project;A.PRJ;04/07/25 15h48\n" * 6
            + "Simulation:;Hourly values; from 01/01/90\n\ndate;GlobInc;E_Grid;PR\n ;W/m²;kW;ratio\n ",
            lambda h: [h.local("%d/%m/%y %H:%M", zone="Etc/GMT-1"), 1.5, h.value * 1000, 0.5],
        ),
        hints={"timezone": "UTC+1"},
    ),
    "pvgis": Case(
        table(
            "Latitude (decimal degrees):\t55.8\n\nSlope: 35 deg.\ntime;P;G(i);T2m",
            lambda h: [h.utc("%Y%m%d:%H%M", 11), h.value * 1e6, 1.5, 2.5],
            footer=[[], ["P: PV system power (W)"], ["G(i): Irradiance (W/m2)"], ["PVGIS (c)"]],
        ),
    ),
    "sunny portal": Case(
        table(
            "Export UTC date;2024-12-29T09:12:31.819Z\nTime zone;Europe/Berlin\nSystem ID;0815\n"
            "Time period;Total consumption [kW];PV generation [kW]",
            *parts(lambda h, m: [h.local("%m/%d/%Y %I.%M %p", m), 1.5, h.value * 1000], 15, 15),
        ),
        hints={"stamps": "end"},
    ),
    "sma inverter": Case(
        table(
            "Version CSV3\n;STP8;STP8;STP8\n;Metering.TotWhOut;GridMs.TotW (Avg);Operation.Health\n"
            ";Analog;Analog;Status\nDD.MM.YYYY hh:mm:ss;[Wh];[W];",
            *parts(
                lambda h, m: [h.local("%d.%m.%Y %H:%M:%S", m), "20240101", h.value * 1e6, "Ok"],
                5,
                5,
            ),
        ),
        hints={"stamps": "end", "value_column": "GridMs.TotW (Avg)", **BERLIN},
    ),
    "fronius": Case(
        table(
            "'SerialNr.: 0'\nDate;Time;Periode [s];Energy positiv [Ws];Reactive Energy L[Vars];Description",
            lambda h: [*h.utc(minutes=7).split(), "", "", "", "Logging Start"],
            lambda h: [*h.utc(minutes=60).split(), "3600e0", f"{h.value * 3.6e6:.0f}e3", "1e0", ""],
        ),
        hints={"stamps": "end", "timezone": "UTC"},
    ),
    "weekdays": Case(
        table(
            "Ajankohta;Laskutettava kulutus (kWh);Ylijäämätuotanto (kWh)",
            lambda h: [h.local("keskiviikko %d.%m.%Y %H:%M"), 1.5, h.value * 1000],
            footer=[["Yhteensä", 9.5, 9.5]],
        ),
        hints=BERLIN,
    ),
    "spaced dates": Case(
        table(
            "Date/Time;LV ActivePower (kW);Wind Speed (m/s)",
            lambda h: [h.local("%d %m %Y %H:%M"), h.value * 1000, 1.5],
        ),
        hints=BERLIN,
    ),
    "renewables.ninja": Case(
        table(
            "# Units: time in UTC, local_time in Europe/Berlin, electricity in kW\n"
            "time;local_time;electricity;temperature",
            lambda h: [h.utc(), h.local(), h.value * 1000, 1.5],
        ),
    ),
    "ends on the old clock": Case(
        table(
            "Hour ending;MWh",
            lambda h: [h.local("%Y-%m-%d") + f" {int(h.local('%H')) + 1}:00", h.value],
        ),
        hints={"stamps": "end", **BERLIN},
    ),
}
