from datetime import date

import pytest


@pytest.fixture(autouse=True)
def _always_the_16th(monkeypatch):
    monkeypatch.setattr(
        "valuefactor.pipeline.jobs.release_job.market_today", lambda: date(2026, 3, 16)
    )
