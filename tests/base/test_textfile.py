import pytest

from signboard.base.textfile import read_text
from tests.media.makers import refusal

TEXT = "a = 1\ncafé €\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_every_way_of_saving_reads_the_same(tmp_path, encoding, mark, line_end):
    (tmp_path / "a").write_bytes((mark + TEXT.replace("\n", line_end)).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


def test_a_legacy_code_page_is_not_guessed(tmp_path):
    (tmp_path / "a").write_bytes(TEXT.encode("cp1252"))
    message = refusal(read_text, tmp_path / "a")
    assert "line 2" in message
    assert "save it as UTF-8" in message
    assert read_text(tmp_path / "a", legacy="cp1252") == TEXT


def test_what_is_not_text_is_refused(tmp_path):
    (tmp_path / "a").write_bytes(bytes(64))
    assert "not a text file" in refusal(read_text, tmp_path / "a")
    assert "cannot read" in refusal(read_text, tmp_path / "missing")
