import pytest

from tests.media.makers import BLUE, RED, flat, greys, save, write_clip


@pytest.fixture
def playlist(tmp_path):
    """Writes a playlist beside a folder of media."""
    (tmp_path / "media").mkdir()
    save(tmp_path / "media/red.png", flat(RED))
    save(tmp_path / "media/blue.png", flat(BLUE))
    write_clip(tmp_path / "media/clip.mkv", greys(10))

    def write(text, encoding="utf-8", name="show.toml"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write
