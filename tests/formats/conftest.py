import pytest

from vrpkit.formats.instance_files import read_instance


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "file").write_text(text, encoding="utf-8")
        return read_instance(tmp_path / "file", **options)

    return read


@pytest.fixture
def no_stored_networks(monkeypatch):
    """Keeps the tests' maps out of the user's cache."""
    monkeypatch.setattr("vrpkit.formats.osm.travel.cached_network", lambda data, profile, build: build())
