"""The messages by which Home Assistant finds the sign, as one device."""

import hashlib
import re
from importlib.metadata import version
from typing import Any

from signboard.web.broker import Broker

HOME_ASSISTANT_STATUS = "homeassistant/status"


def announcements(broker: Broker) -> dict[str, dict[str, Any]]:
    """Each entity's configuration, by its topic."""
    node, status = _node_id(broker.name), broker.topic("status")
    entities: dict[tuple[str, str], dict[str, Any]] = {
        ("light", "panel"): {
            "name": None,  # It is the device's main entity, and takes its name.
            "command_topic": broker.topic("power/set"),
            "state_topic": status,
            "state_value_template": "{{ 'ON' if value_json.brightness > 0 else 'OFF' }}",
            "brightness_command_topic": broker.topic("brightness/set"),
            "brightness_state_topic": status,
            "brightness_value_template": "{{ value_json.brightness }}",
            "brightness_scale": 100,
        },
        ("notify", "message"): {"name": "Message", "command_topic": broker.topic("message")},
        ("button", "next"): {
            "name": "Next",
            "command_topic": broker.topic("next"),
            "icon": "mdi:skip-next",
        },
        ("sensor", "playing"): {
            "name": "Playing",
            "state_topic": status,
            "value_template": "{{ value_json.playing[-255:] }}",  # No state may be longer.
            "icon": "mdi:play-box-outline",
        },
    }
    software = {"name": "signboard", "sw_version": version("signboard")}
    shared = {
        "availability_topic": broker.topic("availability"),
        "device": software | {"identifiers": [node], "name": broker.name, "model": "signboard"},
        "origin": software,
    }
    return {
        f"homeassistant/{kind}/{node}/{key}/config": config
        | shared
        | {"unique_id": f"{node}_{key}"}
        for (kind, key), config in entities.items()
    }


def _node_id(name: str) -> str:
    """Only some characters are allowed. Names that differ in the others must still differ."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)
    mark = "" if plain == name else f"_{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return f"signboard_{plain}{mark}"
