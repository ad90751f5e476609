"""The sign on an MQTT broker: a second front to the same actions as the HTTP API."""

import asyncio
import hashlib
import json
import logging
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from signboard.base.errors import InputError
from signboard.link.error_log import ErrorLog
from signboard.playlist.values import switch
from signboard.web import limits
from signboard.web.broker import EVERY_SIGN, Broker
from signboard.web.discovery import HOME_ASSISTANT_STATUS, announcements
from signboard.web.fields import decode, parse_fields
from signboard.web.limits import RefusalError, TokenBucket
from signboard.web.notices import MESSAGE_KEYS, check_percent
from signboard.web.sign import Sign
from signboard.web.state import write_private

COMMANDS = ("message", "values/+", "brightness/set", "power/set", "next")
KEEPALIVE_SECONDS = 20  # The broker sends the last will after one and a half of these.
LONGEST_RETRY = 5  # seconds between attempts to connect
STATUS_SECONDS = 0.2  # between looks for a change
CLOSING_SECONDS = 1.0  # for "offline" to get out
# So many commands are remembered, to know a retained one when the broker sends it again.
REMEMBERED = 1000

log = logging.getLogger("signboard")


class Mqtt:
    """paho's thread does all the networking, so a slow broker holds up nothing else."""

    def __init__(self, broker: Broker, sign: Sign, memory: Path) -> None:
        """`memory` is the file for the commands that have been obeyed."""
        self._broker, self._sign, self._memory = broker, sign, memory
        self._inbox: asyncio.Queue[MQTTMessage] = asyncio.Queue(limits.INBOX)
        self._errors, self._warnings = ErrorLog(str(broker), None), TokenBucket(limits.WARNINGS)
        self._obeyed: list[str] = []
        with suppress(OSError, ValueError):
            self._obeyed = memory.read_text(encoding="ascii").split()
        self._unsaved = self._closing = False
        self._told: object = None  # the status that the broker has
        self._telling: MQTTMessageInfo | None = None
        # With a lasting name, the broker ends a dead connection before it takes the new one.
        self._client = client = Client(CallbackAPIVersion.VERSION2, f"signboard-{broker.name}")
        client.will_set(broker.topic("availability"), "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, LONGEST_RETRY)
        if broker.user is not None:
            client.username_pw_set(broker.user, broker.password)
        if broker.tls:
            client.tls_set()
        client.on_connect, client.on_message = self._on_connect, self._on_message
        client.on_connect_fail, client.on_disconnect = self._on_failure, self._on_disconnect
        client.suppress_exceptions = True  # One would end its thread, and the reconnecting too.

    async def run(self) -> None:
        """Until it is cancelled."""
        self._loop = asyncio.get_running_loop()
        self._client.connect_async(self._broker.host, self._broker.port, KEEPALIVE_SECONDS)
        self._client.loop_start()
        try:
            await asyncio.gather(self._obey_inbox(), self._keep_telling())
        finally:
            self._close()

    # On paho's thread.

    def _on_connect(
        self, client: Client, _: Any, flags: Any, reason: ReasonCode, *rest: Any
    ) -> None:
        if reason.is_failure:
            self._note(f"{self._broker} refuses the sign: {str(reason).lower()}")
            return
        self._note(None)
        names = self._broker.name, EVERY_SIGN
        topics = [f"signboard/{name}/{command}" for name in names for command in COMMANDS]
        client.subscribe([(topic, 1) for topic in (*topics, HOME_ASSISTANT_STATUS)])
        self._announce()

    def _on_failure(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles one, and does not pass it on.
        cause = getattr(error, "strerror", None) or error or "no answer"
        self._note(f"cannot connect to {self._broker}: {cause}")

    def _on_disconnect(self, *_: Any) -> None:
        self._note(self._errors.present or f"lost {self._broker}")

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        if message.topic == HOME_ASSISTANT_STATUS:
            if message.payload == b"online" and not message.retain:
                self._announce()
        elif len(message.payload) > limits.JSON_BYTES:
            self._warn(message, f"it is over the limit of {limits.JSON_BYTES >> 10} kB")
        else:
            self._loop.call_soon_threadsafe(self._take, message)

    def _announce(self) -> None:
        for topic, config in announcements(self._broker).items():
            self._client.publish(topic, json.dumps(config), retain=True)
        self._client.publish(self._broker.topic("availability"), "online", retain=True)
        self._told = self._telling = None

    def _note(self, problem: str | None) -> None:
        if not self._closing:
            self._errors.note(problem)

    # On the server's event loop.

    def _take(self, message: MQTTMessage) -> None:
        try:
            self._inbox.put_nowait(message)
        except asyncio.QueueFull:
            self._warn(message, "too many are waiting")

    async def _obey_inbox(self) -> None:
        while True:
            message = await self._inbox.get()
            try:
                await self._obey(message)
            except (InputError, RefusalError) as error:
                self._warn(message, str(error))
            except Exception as error:  # One payload must not end the service.
                self._warn(message, repr(error))
            await asyncio.sleep(0)  # A flood must not keep requests waiting.

    async def _obey(self, message: MQTTMessage) -> None:
        command, sign = message.topic.split("/", 2)[2], self._sign
        if command.startswith("values/"):
            name = command.removeprefix("values/")
            sign.values.update({name: decode(message.payload).strip() or None})
        elif command == "next":
            if not message.retain:
                await sign.skip()
        elif not (message.payload and self._is_new(message)):  # An empty one clears a retained one.
            return
        elif command == "message":
            text = decode(message.payload)
            fields = parse_fields(text, MESSAGE_KEYS)
            await sign.show_message(
                fields if text.lstrip()[:1] == "{" else fields | {"queue": True}
            )
        elif command == "brightness/set":
            await sign.set_brightness(check_percent(decode(message.payload)))
        else:
            await sign.set_power(_is_on(decode(message.payload)))

    def _is_new(self, message: MQTTMessage) -> bool:
        """Of a setting only the last counts, since an earlier value may well be wanted again."""
        topic = hashlib.sha256(message.topic.encode()).hexdigest()[:4]
        digest = topic + hashlib.sha256(message.payload).hexdigest()[:8]
        known, replaced = (
            digest in self._obeyed,
            topic if message.topic.endswith("/set") else digest,
        )
        others = (each for each in self._obeyed if not each.startswith(replaced))
        self._obeyed = [*others, digest][-REMEMBERED:]
        self._unsaved |= not known
        return not (known and message.retain)

    async def _keep_telling(self) -> None:
        while True:
            self._tell_status()
            if self._unsaved:
                await asyncio.to_thread(self._save)
            await asyncio.sleep(STATUS_SECONDS)

    def _tell_status(self) -> None:
        """Only a change is sent, and only once the last has left, so nothing piles up."""
        status, last = self._sign.status(), self._telling
        # A countdown alone is no news.
        news = status | {"message": status["message"] and status["message"] | {"seconds_left": 0}}
        busy = last and not last.rc and not last.is_published()
        if self._client.is_connected() and news != self._told and not busy:
            self._told, topic = news, self._broker.topic("status")
            self._telling = self._client.publish(topic, json.dumps(status), retain=True)

    def _save(self) -> None:
        self._unsaved = False
        with suppress(OSError, InputError):  # The state's own warning says that the disk fails.
            write_private(self._memory, "\n".join(self._obeyed).encode())

    def _warn(self, message: MQTTMessage, reason: str) -> None:
        if self._warnings.take(time.monotonic()):
            log.warning("ignored what came on %s: %s", message.topic[:100], reason)

    def _close(self) -> None:
        """paho's thread is not waited for: it may be stuck on a broker that does not answer."""
        self._closing, topic = True, self._broker.topic("availability")
        if self._unsaved:
            self._save()
        if self._client.is_connected():
            with suppress(RuntimeError, ValueError):
                self._client.publish(topic, "offline", 1, True).wait_for_publish(CLOSING_SECONDS)
        self._client.disconnect()


def _is_on(payload: str) -> bool:
    try:
        return switch({"1": "on", "0": "off"}.get(payload.strip(), payload))
    except InputError:
        raise InputError("send ON or OFF") from None
