"""Releases of downloaded data: stand-in services, the real refresh, then no services at all."""

import json
from datetime import timedelta
from pathlib import Path

import polars as pl
import pytest

from tests.command import valuefactor
from tests.pipeline.outputs.releases.stores import contents
from tests.standins import StandIns, made_up
from valuefactor.pipeline.clock import market_today
from valuefactor.pipeline.inputs.refresh.scope import scope_of
from valuefactor.pipeline.jobs.refresh_job import refresh
from valuefactor.pipeline.settings import load_settings

END = market_today().replace(day=1)
FIRST = (END - timedelta(days=1)).replace(day=1)


@pytest.mark.slow
def test_downloads_are_released_without_secrets_and_rebuilt_offline(monkeypatch, tmp_path):
    days = str(FIRST - timedelta(days=1)), str(END + timedelta(days=1))
    flags = {"refresh.zones": ["EE"], "refresh.first_month": f"{FIRST:%Y-%m}", "publish_to": "out"}
    settings = load_settings(flags)

    def refreshed():
        outcome = refresh(scope_of(settings, None), settings)
        assert outcome.failures == []
        return "\n".join(outcome.notices), json.loads(Path("out/latest/manifest.json").read_bytes())

    with StandIns(**made_up.holdings(["EE"], *days)) as services:
        for name, value in services.environment.items():
            monkeypatch.setenv(name, value)
        said, first = refreshed()
        assert "Re-use is restricted for EE. Energy-Charts" in said
        assert {"energy_charts", "strang"} <= {use["source"] for use in first["sources"]}
        assert refreshed()[1] == first

        monkeypatch.setenv("VALUEFACTOR_ENTSOE_TOKEN", services.token)
        services.data.prices = services.data.prices.with_columns(pl.col("price_eur_mwh") + 10)
        said, second = refreshed()
        assert (second["previous_release"], second["restrictions"]) == (first["release"], [])

    assert "report.html" in second["files"]
    for content in contents("out").values():
        assert services.token.encode() not in content
        assert bytes(tmp_path) not in content
    for manifest in (first, second):
        outcome = valuefactor("release", "rebuild", manifest["release"])
        assert outcome.status == 0, outcome.stderr
