from tests.playlist.conftest import playlist  # noqa: F401
