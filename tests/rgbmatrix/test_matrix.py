from types import SimpleNamespace

import numpy as np
import pytest

from signboard.base.errors import InputError
from signboard.panel.mappers import Panels
from signboard.panel.wiring import Wiring
from signboard.rgbmatrix import RGBMatrix, RGBMatrixOptions
from signboard.rgbmatrix import matrix as matrix_module
from signboard.rgbmatrix.options import read_arrangement
from signboard.rgbmatrix.show import Show
from signboard.targets.setup import Setup
from tests.rgbmatrix.conftest import lit, pixels, with_options


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1000.003, perf_counter=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(matrix_module, "time", clock)
    return clock


def test_a_swap_returns_the_canvas_that_was_on_show_as_it_was(make_matrix, clock):
    matrix = make_matrix()
    matrix.SetPixel(0, 0, 9, 9, 9)
    second = matrix.CreateFrameCanvas()
    second.SetPixel(1, 1, 9, 9, 9)
    assert lit(matrix) == {(0, 0)}
    first = matrix.SwapOnVSync(second)
    matrix.SetPixel(2, 2, 9, 9, 9)
    assert (lit(first), lit(second), lit(matrix)) == ({(0, 0)}, {(1, 1), (2, 2)}, lit(second))
    assert matrix.SwapOnVSync(first) is second


@pytest.mark.parametrize(
    ("limit", "fraction", "work", "period"),
    [(0, 1, 0, 0.01), (0, 5, 0.03, 0.05), (0, 5, 0.06, 0.1), (40, 2, 0, 0.05), (0, 0, 0, 0.01)],
)
def test_swaps_keep_to_the_refresh(limit, fraction, work, period, make_matrix, clock):
    matrix, times = make_matrix(limit_refresh_rate_hz=limit), []
    canvas = matrix.CreateFrameCanvas()
    for _ in range(200):
        clock.sleep(work)
        canvas = matrix.SwapOnVSync(canvas, framerate_fraction=fraction)
        times.append(clock.now)
    assert np.diff(times) == pytest.approx(period)


def test_brightness_dims_only_what_is_drawn_afterwards(make_matrix):
    matrix = make_matrix(brightness=50)
    canvas = matrix.CreateFrameCanvas()
    canvas.SetPixel(0, 0, 200, 200, 200)
    matrix.brightness = 0
    canvas.SetPixel(1, 0, 200, 200, 200)
    assert (matrix.brightness, canvas.brightness) == (0, 1)
    canvas.brightness = 255
    canvas.SetPixel(2, 0, 200, 200, 200)
    assert pixels(canvas)[0, :3, 0].tolist() == [100, 2, 200]


def test_a_misspelt_option_is_an_error():
    with pytest.raises(AttributeError, match="did you mean 'gpio_slowdown'"):
        RGBMatrixOptions().gpio_slow_down = 2


@pytest.mark.parametrize("settings", [{"rows": 0}, {"cols": 10**6}, {"brightness": 101}], ids=str)
def test_an_impossible_option_is_an_error(settings, make_matrix):
    with pytest.raises(InputError):
        make_matrix(**settings)


def test_the_old_arguments_go_before_the_options(make_matrix):
    matrix = RGBMatrix(16, 2, 3, with_options(RGBMatrixOptions(), cols=64))
    assert (matrix.width, matrix.height) == (128, 48)


@pytest.mark.parametrize(
    ("mappers", "size", "warnings"),
    [
        ("Rotate:90", (32, 128), 0),
        ("U-mapper;Rotate:90;", (64, 64), 0),
        ("V-mapper:Z", (64, 64), 0),
        ("Remap:96,64|0,0n|32,32s", (96, 64), 0),
        ("Rotate:45;nonsense;Rotate:270", (32, 128), 2),
    ],
)
def test_mappers_shape_the_canvas(mappers, size, warnings, make_matrix, caplog):
    matrix = make_matrix(cols=64, chain_length=2, pixel_mapper_config=mappers)
    assert (matrix.width, matrix.height, len(caplog.records)) == (*size, warnings)


@pytest.mark.parametrize(
    ("board", "left_to_do"),
    [
        ((256, 16), Panels(2, 1, 1, "U-mapper")),
        ((128, 32), Panels(2, 1, 0, "U-mapper")),
        ((64, 64), Panels()),
        (None, Panels()),
    ],
)
def test_the_host_arranges_only_what_the_board_has_not(board, left_to_do):
    settings = {"cols": 64, "chain_length": 2, "multiplexing": 1, "pixel_mapper_config": "U-mapper"}
    arrangement = read_arrangement(with_options(RGBMatrixOptions(), **settings))
    wiring = Show(None, arrangement, "", Setup([]), live=True).setup.wiring
    assert wiring.picture_size(board) == (board and (64, 64))
    expected = Wiring(panels=left_to_do).layout((64, 64), board)
    assert np.array_equal(wiring.layout((64, 64), board).leds, expected.leds)
