import pytest

from tests.released import pins


@pytest.fixture(scope="session")
def frozen_demo(tmp_path_factory):
    """The frozen files and their database. Copy it before changing anything."""
    return pins.build_demo(tmp_path_factory.mktemp("frozen"))
