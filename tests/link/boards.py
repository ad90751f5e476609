"""Stand-ins for what may be at the other end of a port."""

import threading
import time
from contextlib import contextmanager

from signboard.link.ports.listeners import listen
from tests.conftest import TIMEOUT


@contextmanager
def board_on(where, answer):
    """Yield the name of a port whose bytes go to `answer`, which returns the reply."""
    port, stop = listen(where, 115200), threading.Event()

    def serve():
        while (data := port.read()) or not stop.is_set():
            if data and (reply := answer(data)):
                port.write(reply)

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield port.name
    finally:
        stop.set()
        thread.join()
        port.close()


def eventually(condition):
    give_up = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < give_up
        time.sleep(0.01)
    return True


@contextmanager
def ticking(receiver):
    """Run a queueing receiver's clock. Yields what takes its bytes."""
    lock, stop, began = threading.Lock(), threading.Event(), time.perf_counter()

    def feed(data=b""):
        with lock:
            receiver.advance(time.perf_counter() - began)
            return receiver.feed(data)

    def tick():
        while not stop.wait(0.005):
            feed()

    thread = threading.Thread(target=tick)
    thread.start()
    try:
        yield feed
    finally:
        stop.set()
        thread.join()
