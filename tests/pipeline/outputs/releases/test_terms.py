import json
from pathlib import Path

from tests.tables import generation, prices, tidy
from valuefactor.pipeline.inputs.ingest import new_reading
from valuefactor.pipeline.jobs.release_job import release_and_publish
from valuefactor.pipeline.outputs.build import build
from valuefactor.pipeline.pv.sites import sites_of
from valuefactor.pipeline.settings import Settings
from valuefactor.pipeline.store.datasets import (
    GENERATION,
    PRICES,
    RATES,
    WEATHER,
    Batch,
    place_name,
)
from valuefactor.pipeline.store.writer import open_writer

OPEN = "CC BY 4.0 from a made-up agency"
CLOSED = "For private use"
ADDRESS = "https://user:password@example.org/price?bzn=SE3"


def release(*replies):
    """Each reply is a dataset, its rows and the terms it states."""
    with open_writer(Path("store")) as writer:
        for dataset, rows, terms in replies:
            content = rows.write_csv().encode()
            writer.add(new_reading(content, ADDRESS, {}, terms), content, [Batch(dataset, rows)])
        writer.commit()
        build(writer, Settings())
        released = release_and_publish(writer, Settings())
    manifest = json.loads(next(Path("store/releases").glob("*/manifest.json")).read_bytes())
    said = [notice for notice in released.notices if notice.startswith("Re-use")]
    assert said == manifest["restrictions"]
    assert manifest["inputs"][0]["origin"] == "https://example.org/price?bzn=SE3"
    return said, {use["source"]: use for use in manifest["sources"]}


def market(zone, source, terms=""):
    return (
        (PRICES, prices([10, 30], source, zone), terms),
        (GENERATION, generation([1, 3], source="esett", zone=zone), ""),
    )


def test_energy_charts_restricts_se3_but_not_se4_and_every_run_says_so():
    replies = *market("SE3", "energy_charts", CLOSED), *market("SE4", "energy_charts", OPEN)
    said, uses = release(*replies)
    assert [notice.split(".")[0] for notice in said] == ["Re-use is restricted for SE3"]
    assert uses["energy_charts"]["zones"] == ["SE3", "SE4"]
    assert uses["energy_charts"]["stated_terms"] == [OPEN, CLOSED]
    assert (uses["esett"]["licence"], uses["esett"]["credit"]) == ("CC0", "eSett Open Data")
    assert release()[0] == said


def test_a_reply_can_close_an_open_zone_and_silence_opens_none():
    _, uses = release(*market("SE1", "energy_charts"), *market("SE4", "energy_charts", CLOSED))
    assert uses["energy_charts"]["restricted_zones"] == ["SE1", "SE4"]


def test_a_restricted_source_counts_only_where_it_was_used():
    said, uses = release(
        *market("SE3", "energidataservice"),
        (PRICES, prices([10, 30], "energy_charts"), CLOSED),
        *market("SE4", "energidataservice"),
        (PRICES, prices([10, 30, 50], "nordpool", "SE4"), ""),
        (GENERATION, generation([1, 3, 1], source="esett", zone="SE4"), ""),
    )
    assert set(uses) == {"esett", "energidataservice", "nordpool"}
    assert [notice.split("'")[0] for notice in said] == ["Re-use is restricted for SE4. Nord Pool"]


def test_prices_converted_to_euros_keep_their_publishers_restriction_and_credit_the_rates():
    rates = tidy(RATES, [11], "2024-06-03", minutes=1440, source="ecb", currency="SEK")
    _, uses = release(*market("SE3", "nordpool_converted"), (RATES, rates, ""))
    assert uses["nordpool"]["restricted_zones"] == uses["ecb"]["zones"] == ["SE3"]


def test_open_meteo_counts_even_if_it_gave_only_the_temperature():
    weather = [
        (WEATHER, tidy(WEATHER, [value] * 2, source=source, place=place, quantity=quantity), "")
        for place in (place_name(*site.position) for site in sites_of("SE4"))
        for source, quantity, value in (
            ("strang", "ghi_w_m2", 500),
            ("open_meteo", "air_temp_c", 9),
        )
    ]
    said, uses = release(*market("SE4", "energidataservice"), *weather)
    assert {"strang", "open_meteo", "pxweb"} <= set(uses)
    assert len(said) == 1
    assert "non-commercial" in said[0]
