import pytest

from tests.pipeline.inputs.refresh.world import made_up_world


@pytest.fixture
def world():
    with made_up_world() as world:
        yield world
