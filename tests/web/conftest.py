from contextlib import ExitStack, closing

import pytest

from tests.web.signs import Served, front_of


@pytest.fixture
def front(tmp_path):
    with ExitStack() as stack:
        yield lambda token=None, **how: stack.enter_context(front_of(tmp_path, token, **how))


@pytest.fixture
def serve(tmp_path):
    with ExitStack() as stack:
        yield lambda *line, **how: stack.enter_context(closing(Served(tmp_path, *line, **how)))
