"""Which months a refresh asks for, and of whom."""

from datetime import UTC, date, datetime

import polars as pl
import pytest

from tests.pipeline.inputs.refresh.world import MONTH
from tests.standins import Fault, made_up
from tests.standins.exchange import Reply
from valuefactor.pipeline.errors import ValueFactorError
from valuefactor.pipeline.inputs.refresh.ledger import Ledger
from valuefactor.pipeline.inputs.refresh.scope import scope_of, settings_with
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.datasets import GENERATION, PRICES, PV_CAPACITY, RATES, WEATHER
from valuefactor.pipeline.store.store import Store


def spans(log, start="start", end="end"):
    return sorted({(asked.params[start][:13], asked.params[end][:13]) for asked in log})


def test_with_no_settings_the_scope_is_sweden_from_2015_to_the_last_finished_month():
    just_after_midnight = datetime(2026, 2, 28, 23, 30, tzinfo=UTC)  # 1 March in market time
    scope = scope_of(Settings(), None, just_after_midnight)
    assert scope.zones == ("SE1", "SE2", "SE3", "SE4")
    assert (scope.months[0], scope.months[-1]) == (date(2015, 1, 1), date(2026, 2, 1))
    assert {service.source for service in scope.services_of_use()} == {
        *("energidataservice", "energy_charts", "esett", "mimer", "strang", "pxweb", "ecb"),
        "esett_derived",
    }
    assert scope_of(Settings(), "2030-01", just_after_midnight).months == scope.months


@pytest.mark.parametrize(
    ("zones", "first", "last", "words"),
    [
        (["SE9"], None, None, "'SE9' is not a bidding zone"),
        (None, "2024", None, "'2024' is not a month"),
        (None, None, "2024-13", "'2024-13' is not a month"),
        (None, "2024-03", "2024-02", "2024-03, is after the last"),
        (None, "2099-01", None, "2099-01 is not finished"),
    ],
)
def test_a_mistaken_scope_is_refused(zones, first, last, words):
    with pytest.raises(ValueFactorError, match=words):
        scope_of(settings_with(None, zones, first, None), last)


def test_a_second_refresh_asks_only_for_the_revision_window_and_stores_nothing(world):
    assert world.download(zones=["SE1"], pv=True).failures == []
    before = Store.open(world.root).catalog
    originals = sorted(world.root.glob("originals/*/*"))

    outcome = world.download(zones=["SE1"], pv=True)
    assert (outcome.notices, outcome.failures) == ([], [])
    sites = len(sites_of("SE1"))
    assert world.asked() == {"esett": 2, "strang": 2 * sites, "ecb": 1}
    window = [("2025-07-31T22", "2025-11-30T23")]
    assert spans(world.log("esett")) == spans(world.log("strang"), "from", "to") == window
    assert Store.open(world.root).catalog == before
    assert sorted(world.root.glob("originals/*/*")) == originals


def test_a_month_fetched_while_revisable_is_fetched_until_it_is_final(world):
    world.download(last="2025-08")
    world.download(last="2025-08", today="2026-06-16")
    assert spans(world.log("esett")) == [("2025-07-31T22", "2025-08-31T22")]
    world.download(last="2025-08", today="2026-06-16")
    assert world.asked() == {}


def test_a_zone_that_is_left_out_before_its_months_are_final_is_pointed_out(world):
    world.download("2025-08", "2025-08", zones=["FI"])
    assert world.download("2025-08", "2025-08").notices == []
    (notice,) = world.download("2025-08", "2025-08", today="2026-01-16").notices
    assert notice.startswith("FI is not part of this refresh") and "2025-08" in notice


def test_only_the_months_around_those_held_are_asked_for(world):
    world.download("2025-03", "2025-04")
    world.download("2025-01", "2025-06")
    assert spans(world.log("energidataservice")) == [
        ("2025-01-01", "2025-03-01"),
        ("2025-05-01", "2025-07-01"),
    ]


def test_a_backfill_that_broke_off_resumes(world):
    world["strang"].fail(Fault.DOWN_503, after=4)
    assert world.download("2025-06", "2025-06", zones=["SE1"], pv=True).failures
    world.mend()
    assert world.download("2025-06", "2025-06", zones=["SE1"], pv=True).failures == []
    assert world.asked() == {"strang": 2 * len(sites_of("SE1")) - 4}


def test_a_revised_month_replaces_the_old_values_and_can_be_revised_back(world):
    september = ("2025-09", "2025-09")
    world.download(*september)
    first = world.stored(PRICES)
    raised = pl.col("price_eur_mwh") + (MONTH == "2025-09")
    world.data.prices = world.data.prices.with_columns(raised)
    assert world.download(*september).notices == [
        "Energi Data Service has revised 720 value(s).",
        "eSett has revised 2,880 value(s).",
    ]
    assert world.stored(PRICES)["price_eur_mwh"].sum() == pytest.approx(
        first["price_eur_mwh"].sum() + 720
    )
    world.mend()
    world.download(*september)
    assert world.stored(PRICES).equals(first)


def test_prices_that_were_wrong_at_the_clock_change_are_corrected_by_the_next_refresh(world):
    repeated_hour = pl.col("start_utc").dt.truncate("1h") == datetime(2025, 10, 26, 1, tzinfo=UTC)
    world.zero("prices", repeated_hour)
    world.download("2025-10", "2025-10")
    assert world.stored(PRICES).filter(repeated_hour)["price_eur_mwh"].to_list() == [0] * 4
    world.mend()
    world.download("2025-10", "2025-10")
    true = world.data.prices.filter(repeated_hour, zone="SE3")["price_eur_mwh"]
    assert world.stored(PRICES).filter(repeated_hour)["price_eur_mwh"].equals(true)


@pytest.mark.parametrize(
    ("zone", "source"), [("SE3", "energidataservice"), ("FI", "energy_charts"), ("FI", "entsoe")]
)
def test_no_price_is_lost_or_doubled_between_requests_or_at_the_switch_to_quarters(
    world, monkeypatch, zone, source
):
    if source == "entsoe":
        monkeypatch.setenv("VALUEFACTOR_ENTSOE_TOKEN", world.services.token)
    world.fail_path("esett", "EXP14", Reply(204))
    assert world.download("2025-09", "2025-10", zones=[zone]).failures == []
    columns = ["start_utc", "duration_min", "price_eur_mwh"]
    served = world.data.prices.filter(MONTH.is_in(["2025-09", "2025-10"]), zone=zone)
    assert world.stored(PRICES)[columns].rows() == served[columns].rows()
    assert world.stored(PRICES)["source"].unique().to_list() == [source]
    counts = [world.stored(PRICES, month=month).height for month in ("2025-09", "2025-10")]
    assert counts == [30 * 24, 31 * 96 + 4]


@pytest.mark.parametrize(("service", "quantity_count"), [("strang", 2), ("open_meteo", 4)])
def test_every_site_gets_weather_from_the_chosen_service(world, service, quantity_count):
    assert (
        world.download("2025-06", "2025-06", zones=["SE1"], pv=True, weather=service).failures == []
    )
    counts = world.stored(WEATHER).group_by("source", "place", "quantity").len()
    assert counts.height == len(sites_of("SE1")) * quantity_count
    assert counts.select("source", "len").unique().rows() == [(service, 720)]
    assert world.stored(PV_CAPACITY, zone="SE1", month="2024-12")["capacity_mw"].to_list() == [45]


def test_another_zone_gets_its_own_sources_and_currency(world):
    assert world.download("2025-06", "2025-06", zones=["dk1"], pv=True).failures == []
    assert world.asked() == {"energidataservice": 2, "ecb": 1, "strang": 2 * len(sites_of("DK1"))}
    assert world.stored(GENERATION, kind="solar").height == 720
    assert world.stored(RATES)["currency"].unique().to_list() == ["DKK"]


def test_what_no_service_has_is_told_and_not_asked_for(world):
    world.data.prices = made_up.prices(["IE-SEM"], "2025-06-01", "2025-08-01")
    outcome = world.download("2025-06", "2025-07", zones=["IE-SEM"])
    assert (outcome.failures, world.asked()) == ([], {"energy_charts": 1})
    assert world.stored(PRICES)["zone"].unique().to_list() == ["IE-SEM"]
    assert outcome.notices == [
        "IE-SEM generation, 2025-06 to 2025-07: no service in use has it. "
        "ENTSO-E has, and needs a token in VALUEFACTOR_ENTSOE_TOKEN."
    ]
    outcome = world.download("2013-01", "2013-12", zones=["FI"])
    assert (outcome.failures, world.asked()) == ([], {})
    assert "FI prices, FI generation, 2013-01 to 2013-12: no service" in outcome.notices[0]


def test_a_users_own_sites_get_weather_in_place_of_ours(world):
    (world.root / "inbox").mkdir(parents=True)
    (world.root / "inbox/sites.csv").write_text("zone,latitude,longitude,weight\nEE,58.5,25.5,1\n")
    assert world.refresh("2025-06", "2025-06", zones=["EE"], pv=True).failures == []
    assert world.stored(WEATHER)["place"].unique().to_list() == ["58.5000_25.5000"]


def test_refetch_brings_an_old_revision_within_its_months_and_unsettles_nothing(world):
    world.download("2025-02", "2025-03", zones=["DK1"])
    before = world.stored(PRICES)
    world.data.prices = world.data.prices.with_columns(pl.col("price_eur_mwh") + 1)
    world["energidataservice"].fail(Reply(403))
    world["energy_charts"].fail(Reply(403))
    assert world.download("2025-03", "2025-03", zones=["DK1"], refetch=True).failures
    assert Ledger.load(world.root).unsettled == set()
    world["energidataservice"].recover()
    assert world.download("2025-03", "2025-03", zones=["DK1"], refetch=True).failures == []
    rise = (world.stored(PRICES)["price_eur_mwh"] - before["price_eur_mwh"]).round(2)
    assert rise.to_list() == [0] * 672 + [1] * 743


def test_a_damaged_ledger_names_its_remedy(world):
    world.download("2025-06", "2025-06")
    (world.root / "refresh.json").write_text("[]")
    with pytest.raises(ValueFactorError, match="store repair"):
        world.download()
