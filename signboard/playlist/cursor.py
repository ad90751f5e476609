"""Which item of a playlist is read next, when another thread may jump or change the playlist.

Frames are read seconds before they are seen. So a move skips every turn that has been read since
the one on show, and the reader then goes on from the new place.
"""

import threading
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from signboard.base.frames import Bytes
from signboard.media.cues import Cue, Turn
from signboard.playlist.items import Playlist

# More than can lie between the turn on show and the one being read, at one frame each.
KEPT_TURNS = 2048


@dataclass(eq=False)
class ItemTurn(Turn):
    place: int | None = None  # its item's, from 0; None while no item is due
    backdrop: Bytes | None = None  # the last picture that was read, without its ticker


class Move(NamedTuple):
    playlist: Playlist
    place: int
    follows: ItemTurn | Bytes | None  # what the first transition starts from


class Cursor:
    def __init__(self) -> None:
        self._turns: deque[Turn] = deque(maxlen=KEPT_TURNS)
        self._move: Move | None = None
        self._lock = threading.Lock()

    @property
    def moved(self) -> bool:
        return self._move is not None

    def take_move(self) -> Move | None:
        with self._lock:
            move, self._move = self._move, None
            return move

    def begin(self, turn: Turn) -> bool:
        """For the reader. False if there has been a move, and so the turn must not be played."""
        with self._lock:
            if not self._move:
                self._turns.append(turn)
            return not self._move

    def move(self, playlist: Playlist, place: int, on_show: Cue | None, keep: bool = False) -> None:
        """Go to the item at `place`. With `keep`, that is the one on show, which plays on."""
        shown = on_show.turn if on_show else None
        with self._lock:
            for turn in reversed(self._turns):
                if keep and turn is shown and isinstance(turn, ItemTurn) and not turn.skipped:
                    turn.place, self._move = place, Move(playlist, place + 1, turn)
                    return
                turn.skipped = True
            self._move = Move(playlist, place, on_show.rgb if on_show else None)
