import logging

from signboard.link import error_log


def test_a_loose_cable_is_told_of_seldom_but_the_log_ends_with_the_truth(caplog, monkeypatch):
    caplog.set_level(logging.INFO, "signboard")
    port = error_log.ErrorLog("port", None)
    for problem in ["lost", None, "lost", None, "mute", "mute", None, "lost"]:
        port.note(problem)
    monkeypatch.setattr(error_log, "WARNING_INTERVAL", 0.0)
    port.note("lost")
    port.note("lost")
    said = [message.partition(";")[0] for message in caplog.messages]
    assert said == ["lost", "port is back", "mute", "port is back", "lost"]
