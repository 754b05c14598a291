from pathlib import Path

import pytest

from valuefactor import ValueFactorError
from valuefactor.pipeline.settings import load_settings


def test_flags_beat_the_environment_which_beats_the_file(monkeypatch):
    Path("valuefactor.toml").write_text(
        "[pv]\ntilt_deg = 10\nazimuth_deg = 100\nloss_fraction = 0.1"
    )
    monkeypatch.setenv("VALUEFACTOR_PV_TILT_DEG", "20")
    monkeypatch.setenv("VALUEFACTOR_PV_AZIMUTH_DEG", "200")
    monkeypatch.setenv("VALUEFACTOR_STORE", "elsewhere")
    settings = load_settings({"pv.tilt_deg": 0, "store": None})
    assert (settings.pv.tilt_deg, settings.pv.azimuth_deg, settings.pv.loss_fraction) == (
        0,
        200,
        0.1,
    )
    assert settings.store == Path("elsewhere")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[pv]\ntilt = 30", "no setting called pv.tilt"),
        ("[pv]\nloss_fraction = 14", "pv.loss_fraction cannot be 14"),
        ("[pv", "not valid TOML"),
    ],
)
def test_a_bad_setting_is_named(content, message):
    Path("valuefactor.toml").write_text(content)
    with pytest.raises(ValueFactorError, match=message):
        load_settings()
