"""The page, in headless Chromium."""

from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By

from tests.link.boards import eventually
from tests.media.makers import flat, write_clip
from tests.web.browser import CHROMIUM, DRIVER, Page, chromium
from tests.web.signs import BLUE, RED, SIZE, Served, emulated_board, lettered, picture_file, shows

TOKEN = "open & sesame"


@pytest.fixture(scope="module")
def visit(require, tmp_path_factory):
    require(CHROMIUM and DRIVER, "chromium and chromedriver are not installed")
    home = tmp_path_factory.mktemp("visit")
    with ExitStack() as stack:
        board = stack.enter_context(emulated_board())

        def start(port=0):
            sign = Served(home, "--to", board.port, port=port, token=TOKEN)
            return stack.enter_context(closing(sign))

        browser = stack.enter_context(chromium())
        yield SimpleNamespace(page=Page(browser), board=board, start=start, sign=start())


@pytest.fixture
def page(visit):
    visit.sign.do("DELETE", "message")
    visit.sign.do("PUT", "brightness", {"percent": 100})
    visit.page.open(visit.sign.link, 390)
    assert visit.page.says("link", "Live")
    return visit.page


def test_a_message_typed_by_keyboard_reaches_the_canvas_and_the_board(page, visit):
    page.press("m", "Hi", Keys.TAB, Keys.ARROW_RIGHT)
    page["text"].send_keys(Keys.ENTER)
    assert page.comes_to_show(lettered("Hi", "amber"))
    assert eventually(lambda: shows(visit.board.picture(), lettered("Hi", "amber")))
    page["end"].send_keys(Keys.ENTER)
    assert page.says("title", "Clock")
    page.press(" ")
    assert page.says("pause", "Resume")
    page["pause"].click()
    assert eventually(lambda: not visit.sign.status()["paused"])


def test_a_picture_and_the_brightness_are_back_after_a_power_cut(page, visit, tmp_path):
    (file := tmp_path / "red.png").write_bytes(picture_file(RED))
    page["file"].send_keys(str(file))
    assert page.comes_to_show(RED)
    assert eventually(lambda: shows(visit.board.picture(), RED))
    page["brightness"].send_keys(Keys.PAGE_DOWN)
    assert eventually(lambda: visit.sign.status()["brightness"] == 90)
    visit.sign.do("POST", "message", {"text": "Bye", "duration": 3600})
    visit.sign.close()
    assert page.says("link", "Reconnecting")
    assert page["veil"].is_displayed()

    visit.sign = visit.start(visit.sign.port)
    assert page.says("link", "Live")
    assert page.comes_to_show(lettered("Bye"))
    page["next"].click()
    assert page.comes_to_show(RED)
    assert (page["percent"].text, visit.sign.status()["brightness"]) == ("90%", 90)


def test_a_dropped_file_is_shown_or_else_the_reason_is(page):
    drop = """
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(arguments[0])], "file"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
    """
    page.browser.execute_script(drop, list(b"no picture"))
    assert page.says("problem", "it is not a picture")
    page.browser.execute_script(drop, list(picture_file(BLUE)))
    assert page.comes_to_show(BLUE)


@pytest.mark.parametrize("width", [320, 1280])
def test_markup_stays_text_and_nothing_is_wider_than_the_screen(width, page, visit):
    markup = "<img src=x><b>bold</b>" + "W" * 200
    visit.sign.do("POST", "message", {"text": markup})
    page.browser.get_log("browser")
    page.open(visit.sign.link, width)
    assert page.says("notice-words", markup)
    assert page.says("targets", visit.board.port)
    assert page.browser.find_elements(By.CSS_SELECTOR, "img, b") == []
    assert page.browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert page.browser.get_log("browser") == []


def rows(page):
    return page.browser.execute_script(
        "return [...document.querySelectorAll('#items .title')].map((each) => each.textContent)"
    )


def button(page, label):
    return page.browser.find_element(By.CSS_SELECTOR, f'[aria-label="{label}"]')


def test_the_show_is_edited_by_keyboard(page, visit):
    assert eventually(lambda: rows(page) == ["Clock"])
    page["add-text"].send_keys(Keys.ENTER)
    page.press("<b>", Keys.TAB, Keys.TAB, "Amber", Keys.TAB, "soon", Keys.ENTER)
    assert page.says("item-problem", "Bad duration")
    page.press(*[Keys.BACKSPACE] * 4, "3600", Keys.ENTER)
    assert page.comes_to_show(lettered("<b>", "amber"))
    text = {"text": "<b>", "color": "amber", "duration": 3600}
    assert visit.sign.do("GET", "show")["items"][1] == text

    button(page, "Move up: <b>").send_keys(Keys.ENTER)
    assert eventually(lambda: rows(page) == ["<b>", "Clock"])
    assert page.browser.switch_to.active_element == button(page, "Move up: <b>")
    page.press(Keys.TAB, Keys.TAB, Keys.ENTER)
    page["item-remove"].send_keys(Keys.ENTER)
    assert eventually(lambda: rows(page) == ["Clock"])
    assert page.says("title", "Clock")


def test_a_video_is_added_with_a_preview_and_an_outdated_edit_is_refused(page, visit, tmp_path):
    (clock,) = visit.sign.do("GET", "show")["items"]
    page["show-file"].send_keys(
        str(write_clip(tmp_path / "a.mp4", [flat(BLUE, SIZE)] * 5, "png", "rgb24"))
    )
    assert eventually(lambda: rows(page) == ["Clock", "Video"])
    blue = """
        const canvas = document.querySelectorAll("#items canvas")[1];
        return canvas.getContext("2d").getImageData(9, 9, 1, 1).data[2];
    """
    assert eventually(lambda: page.browser.execute_script(blue) > 240)

    button(page, "Edit or remove: Video").click()
    visit.sign.set_items(clock)
    assert eventually(lambda: rows(page) == ["Clock"])
    page.press("9", Keys.ENTER)
    assert page.says("item-problem", "changed or removed this item")
    assert visit.sign.do("GET", "show")["items"] == [clock]


def test_an_item_is_added_while_the_sign_waits_for_its_board(page, serve, tmp_path):
    page.open(serve("--wait", "--to", str(tmp_path / "absent")).link, 390)
    assert eventually(lambda: rows(page) == ["Clock"])
    page["add-text"].click()
    page.press("Hi", Keys.ENTER)
    assert eventually(lambda: page["item-problem"].text or not page["item-dialog"].is_displayed())
    assert (page["item-problem"].text, rows(page)) == ("", ["Clock", "Hi"])


def test_a_show_that_was_edited_while_the_sign_was_off_is_loaded_again(page, serve, tmp_path):
    page.open((sign := serve()).link, 390)
    assert eventually(lambda: rows(page) == ["Clock"])
    sign.close()
    with (tmp_path / "signboard" / "show.toml").open("a") as file:
        file.write("[[item]]\ntext = 'By hand'\n")
    serve(port=sign.port)
    assert eventually(lambda: rows(page) == ["Clock", "By hand"])


def test_a_board_that_goes_is_named_on_the_page(page, serve):
    with emulated_board() as board:
        page.open(serve("--to", board.port).link, 390)
        assert page.says("targets", "Playing")
    assert page.says("trouble", "1 target down")
    assert page.says("targets", f"{board.port}\nAway")


def test_the_token_leaves_the_address_and_is_asked_for_if_it_is_wrong(page):
    assert "token" not in page.browser.current_url
    page.open(address := page.browser.current_url, 390)
    assert page.says("link", "Live")
    page.open(f"{address}#token=barley", 390)
    assert page.says("link", "Locked")
    assert not page["panel"].is_displayed()
    page.press(TOKEN, Keys.ENTER)
    assert page.says("link", "Live")
