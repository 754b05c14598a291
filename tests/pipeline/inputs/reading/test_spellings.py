"""A table gives the same rows however it was saved."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.pipeline.inputs.reading import saves
from tests.tables import parse, starts, utc
from valuefactor.pipeline.errors import InputError
from valuefactor.pipeline.store.datasets import GENERATION, PRICES

STOCKHOLM = ZoneInfo("Europe/Stockholm")
DATE_SPELLINGS = [
    *("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M:%S%z", "%Y/%m/%d %H:%M:%S.000", "%Y%m%d%H%M"),
    *("%d.%m.%Y %H.%M", "%d/%m/%Y %H:%M", "%d-%m-%Y %H:%M %Z", "%m/%d/%y %I:%M %p"),
    *("%d %b %Y %H:%M", "%a, %B %d, %Y %H:%M:%S", "%d-%b-%y %H:%M"),
]
ENCODINGS = [
    "utf-8",
    "utf-8-sig",
    "utf-16",
    "utf-16-le",
    "utf-16-be",
    "cp1252",
    "cp850",
    "mac-roman",
]
MARKS = [(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (",", "\xa0"), (".", "'")]
TITLES = [[], [["Växjö, elpris; 2024"]], [["Export"], [], ["Made", "2024-12-01"], ["a, b"]]]


@st.composite
def intervals(draw):
    """Start, length and price, in stretches of each resolution and often over a clock change."""
    start = utc(draw(st.sampled_from(["2024-10-26 21:00", "2024-03-30 21:00", "2024-06-12 19:00"])))
    rows = []
    for minutes in draw(st.lists(st.sampled_from([15, 30, 60]), min_size=3, max_size=4)):
        for _ in range(120 // minutes):
            rows.append((start, minutes, draw(st.integers(-50_000, 400_000)) / 100))
            start += timedelta(minutes=minutes)
    return rows


def spelled(number, decimal, thousands):
    return f"{number:,.2f}".translate({ord("."): decimal, ord(","): thousands})


@st.composite
def saved(draw, rows):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    form = pick("text", "text", "text", "html", "xlsx", "xls")
    spelling, marks = pick(*DATE_SPELLINGS), pick(*MARKS)
    case, pad = pick(str, str.upper, str.title), pick("{}", " {} ", "{}\xa0")
    typed = form.startswith("xls") and draw(st.booleans())
    body = [
        [local.replace(tzinfo=None), "se3", price]
        if typed
        else [local.strftime(spelling), case("se3"), spelled(price, *marks)]
        for start, _, price in rows[:: pick(1, -1)]
        for local in [start.astimezone(STOCKHOLM)]
    ]
    order = draw(st.permutations(range(3)))
    header = [case(name) for name in ("time", "zone", pick("price_eur_mwh", "price (EUR/MWh)"))]
    encoding = pick(*ENCODINGS)
    if encoding in ("cp850", "mac-roman"):  # their non-breaking space is a letter elsewhere
        pad = pad.replace("\xa0", " ")
    table = [[row[at] if typed else pad.format(row[at]) for at in order] for row in [header, *body]]
    table.insert(draw(st.integers(1, len(table))), pick([], ["", "", ""]))
    table = [*pick(*TITLES), *table]
    if form == "text":
        separator, end = pick(*",;\t|"), pick("\n", "\r\n", "\r")
        text = saves.delimited(table, separator, end, draw(st.booleans()))
        content = (pick("", f"sep={separator}{end}") + text).encode(encoding)
    else:
        content = (
            saves.html(table).encode(encoding) if form == "html" else getattr(saves, form)(table)
        )
    return saves.PACKINGS[pick(*saves.PACKINGS)](content)


@settings(max_examples=200)
@given(st.data())
def test_any_combination_of_spellings_reads_back_the_same_rows(data):
    rows = data.draw(intervals())
    read = parse(data.draw(saved(rows)), PRICES, timezone="Europe/Stockholm")
    assert read.select("start_utc", "duration_min", "price_eur_mwh").rows() == rows


def prices_at(times, save=saves.xlsx, **hints):
    rows = [[time, "SE3", number] for number, time in enumerate(times)]
    content = save([["time", "zone", "price_eur_mwh"], *rows])
    return (
        parse(content, PRICES, timezone="UTC", **hints).sort("price_eur_mwh")["start_utc"].to_list()
    )


def hours(first, day_count):
    return [time.replace(tzinfo=None) for time in starts(first, 24 * day_count)]


@pytest.mark.parametrize("save", [saves.xlsx, saves.xls, saves.delimited])
@pytest.mark.parametrize(("first", "days"), [("2023-01-01", 365), ("2023-02-11", 3)])
@pytest.mark.parametrize("step", [1, -1])
def test_excels_swap_of_day_and_month_is_undone(save, first, days, step):
    times = map(saves.as_excel_opens, hours(first, days)[::step])
    assert prices_at(times, save) == starts(first, 24 * days)[::step]


def test_date_cells_among_text_that_are_not_swapped_stay():
    times = [t if t.day <= 12 else f"{t:%d.%m.%Y %H:%M}" for t in hours("2023-01-01", 70)]
    assert prices_at(times) == starts("2023-01-01", 24 * 70)


def test_a_swap_is_refused_once_the_sheet_has_been_sorted():
    times = list(map(saves.as_excel_opens, hours("2023-01-01", 70)))
    times.sort(key=lambda cell: (isinstance(cell, str), str(cell)))
    with pytest.raises(InputError, match="swapped day and month"):
        prices_at(times)


def test_a_sheet_in_which_every_date_may_be_swapped_is_refused():
    with pytest.raises(InputError, match="one day of each month"):
        prices_at(map(saves.as_excel_opens, hours("2023-02-01", 5)))


def test_date_cells_that_lost_their_format():
    assert prices_at([45292, 45292.041666666664]) == starts("2024-01-01 00:00", 2)


@pytest.mark.parametrize(
    ("times", "words"),
    [
        (["01/02/2024 00:00", "01/02/2024 01:00"], "--date-order"),
        (["24-02-13 00:00", "24-02-14 00:00"], "year may come first or last"),
        (["2024-02-30 00:00"], "not a date"),
        (["2024-02-03 13:00 PM"], "not a date"),
        (["2024-02-03 14:00-15:00"], "not a date"),
        (["2024-02-03" + " " * 50_000 + "x"], "not a date"),
    ],
)
def test_doubtful_dates_are_refused(times, words):
    with pytest.raises(InputError, match=words):
        prices_at(times, saves.delimited)


def test_cet_in_summer_does_not_say_which_clock():
    with pytest.raises(InputError, match="--timezone"):
        parse("time,zone,price_eur_mwh\n2024-07-01 12:00 CET,SE3,1\n", PRICES)


@pytest.mark.parametrize("save", [saves.xlsx, saves.delimited])
def test_whole_lines_left_in_the_first_column(save):
    lines = [['time,"zone","price_eur_mwh"'], ['2024-07-01 12:00Z,"SE3","1.5"']]
    assert parse(save(lines), PRICES)["price_eur_mwh"].to_list() == [1.5]


def test_number_cells_do_not_settle_the_mark_in_text_cells():
    rows = [[datetime(2024, 1, 1, hour), "SE3", cell] for hour, cell in enumerate([1.25, "1,234"])]
    with pytest.raises(InputError, match=r"line 3: .*\n.*--decimal"):
        parse(saves.xlsx([["time", "zone", "price_eur_mwh"], *rows]), PRICES, timezone="UTC")


def test_a_stray_sign_between_digits_is_no_thousands_mark():
    with pytest.raises(InputError, match="not a number"):
        parse("time,zone,price_eur_mwh\n2024-07-01 12:00Z,SE3,12·345\n", PRICES)


def test_a_row_of_totals_is_left_out():
    content = "time,zone,price_eur_mwh\n2024-07-01 12:00Z,SE3,1\n2024-07-01 13:00Z,SE3,2\nSum,,3\n"
    assert parse(content, PRICES)["price_eur_mwh"].to_list() == [1, 2]


@pytest.mark.parametrize(("unit", "mwh"), [("mwh", 800), ("kwh", 0.8), ("mw", 200), ("kw", 0.2)])
def test_units_of_generation_in_a_quarter(unit, mwh):
    content = f"time,generation_{unit}\n2024-07-01 12:00Z,800\n2024-07-01 12:15Z,800\n"
    rows = parse(content, GENERATION, zone="Finland", technology="PV")
    assert rows.select("zone", "kind", "generation_mwh").rows() == [("FI", "solar", mwh)] * 2


def test_a_flag_never_overrides_the_table():
    content = "time,zone,technology,generation_mwh\n2024-07-01 12:00Z,SE1,wind,1\n"
    rows = parse(content, GENERATION, zone="FI", technology="solar")
    assert rows.select("zone", "kind").rows() == [("SE1", "wind")]
    assert parse(content.replace("zone", "area"), GENERATION, zone="FI")["zone"][0] == "SE1"
