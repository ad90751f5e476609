"""The lab's window: the comparison, its keys, and the warning that it opens with."""

from collections.abc import Callable
from functools import partial

from signboard.base.choices import STYLES
from signboard.lab.measure.own_method import caption
from signboard.lab.window.controls import Controls
from signboard.lab.window.drawing import AREA, FOOTER, MARGIN, Places, draw_comparison
from signboard.views import canvas as ink
from signboard.views.canvas import Canvas
from signboard.views.sdl import open_window, pygame, quits, screen

RATE = 60
# The seconds of each drawing that go to encoding: while the clip plays, and while it stands.
SPARE_SECONDS = 0.006
WAITING_SECONDS = 0.05
# After a stall, such as a method being compiled, the clip goes on from where it was.
LONGEST_TICK = 0.1
# In points. A longer name would push the other settings off the footer.
METHOD_ROOM = 200

WARNING = (
    "This lab flashes on purpose. Flashing light can set off seizures in photosensitive people.",
    "It is paused, and set to slow motion. Warn anyone who is watching, then press Space.",
)

_MOVES = (
    ("Space", "play, pause"),
    ("↑ ↓", "speed"),
    ("← →", "scan row"),
    (", .", "packet"),
    ("PgUp PgDn", "frame"),
    ("Home", "start"),
    ("W", "worst flash"),
    ("Tab", "choose panel"),
    ("S", "style"),
    ("Q", "quit"),
)
_SETTINGS = {
    "l": "latch",
    "b": "baud",
    "a": "ahead",
    "r": "refresh",
    "o": "order",
    "c": "compensators",
    "t": "t_max",
}


class LabWindow:
    def __init__(self, controls: Controls, style: str) -> None:
        self.controls, self.style = controls, style
        self.warning = True  # until the viewer uses a control
        self._places: Places | None = None
        open_window(AREA, f"{controls.comparison.title} - flicker lab", "use --table or --report")

    def run(self) -> None:
        """Until the viewer quits."""
        clock = pygame.time.Clock()
        try:
            while self.tick(min(clock.tick(RATE) / 1000, LONGEST_TICK)):
                pass
        finally:
            pygame.display.quit()

    def tick(self, seconds: float) -> bool:
        """Answer the viewer, let `seconds` pass, and draw. Returns whether to go on."""
        controls, events = self.controls, pygame.event.get()
        for event in events:
            if quits(event):
                return False
            if event.type == pygame.KEYDOWN:
                self._press(event.key, -1 if event.mod & pygame.KMOD_SHIFT else 1)
            elif event.type == pygame.MOUSEBUTTONDOWN or any(getattr(event, "buttons", ())):
                self._click(event.pos)
        controls.play(seconds)
        playing = controls.ready and not controls.comparison.paused
        worked = controls.work(SPARE_SECONDS if playing else WAITING_SECONDS)
        if events or worked or playing or not self._places:
            self._draw()
        return True

    def _press(self, key: int, by: int) -> None:
        """Shift makes `by` −1, which takes a setting backwards."""
        controls = self.controls
        actions: dict[int, Callable[[], None]] = {
            pygame.K_SPACE: controls.toggle_pause,
            pygame.K_UP: partial(controls.slow_down, -1),
            pygame.K_DOWN: partial(controls.slow_down, 1),
            pygame.K_LEFT: partial(controls.step_row, -1),
            pygame.K_RIGHT: partial(controls.step_row, 1),
            pygame.K_COMMA: partial(controls.step_packet, -1),
            pygame.K_PERIOD: partial(controls.step_packet, 1),
            pygame.K_PAGEUP: partial(controls.step_frame, -1),
            pygame.K_PAGEDOWN: partial(controls.step_frame, 1),
            pygame.K_HOME: partial(controls.seek, 0.0),
            pygame.K_w: controls.jump_to_worst,
            pygame.K_TAB: partial(controls.select_next, by),
            pygame.K_m: partial(controls.change_method, by),
            **{
                ord(letter): partial(controls.change, name, by)
                for letter, name in _SETTINGS.items()
            },
        }
        if key == pygame.K_s:
            self.style = STYLES[(STYLES.index(self.style) + by) % len(STYLES)]
        elif key in actions:
            actions[key]()
            self.warning = False

    def _click(self, pixel: tuple[int, int]) -> None:
        """A click chooses a panel, or a time on the plot."""
        if not self._places:
            return
        zoom, plot = Canvas(screen(), AREA).zoom, self._places.plot
        x, y = pixel[0] / zoom, pixel[1] / zoom
        if plot.collidepoint(x, y):
            self.controls.seek(self.controls.comparison.end * (x - plot.x) / plot.w)
        for place, column in enumerate(self._places.columns):
            if column.collidepoint(x, y):
                self.controls.select(place)

    def _draw(self) -> None:
        canvas, trial = Canvas(screen(), AREA), self.controls.trial
        self._places = draw_comparison(canvas, self.controls.comparison, self.style)
        settings = [("M", canvas.clipped(caption(trial.rig.method), METHOD_ROOM, 13))]
        settings += [(key.upper(), trial.describe(name)) for key, name in _SETTINGS.items()]
        top = canvas.box.bottom - FOOTER
        end = canvas.keys(settings, (MARGIN, top + 22), ink.INK)
        canvas.keys([("Shift", "backwards")], (end, top + 22))
        canvas.keys(_MOVES, (MARGIN, top + 50))
        if self.warning:
            banner = self._places.timeline
            canvas.fill(banner, ink.AMBER, 8)
            x, y = banner.center
            canvas.text(WARNING[0], (x, y - 13), 19, ink.BLACK, "center", bold=True)
            canvas.text(WARNING[1], (x, y + 14), 17, ink.BLACK, "center")
        pygame.display.flip()
