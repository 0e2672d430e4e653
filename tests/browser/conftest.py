import pytest

from support import program
from support.lab import open_lab


@pytest.fixture(scope="session")
def lab(tmp_path_factory):
    chromium = program("chromium", "chromium-browser", "google-chrome")
    with open_lab(chromium, tmp_path_factory.mktemp("lab")) as running:
        yield running
