"""How the serial port is opened."""

import serial

from beatwarp.device import SerialPort
from beatwarp.sim.wearable.terminal import Terminal


def test_dtr_is_off_from_the_start_and_low_latency_is_asked_for(monkeypatch):
    asked = []
    monkeypatch.setattr(serial.Serial, "_update_dtr_state", lambda x: asked.append(("dtr", x.dtr)))
    monkeypatch.setattr(
        serial.Serial, "set_low_latency_mode", lambda _, on: asked.append(("quick", on)), False
    )
    with Terminal() as terminal, SerialPort(terminal.path):
        assert asked == [("dtr", False), ("quick", True)]


def test_zeros_go_before_each_request_to_wake_a_patch(monkeypatch):
    sent = []
    monkeypatch.setattr(serial.Serial, "write", lambda _, data: sent.append(data))
    with Terminal() as terminal, SerialPort(terminal.path) as port:
        port.write(b"\0frame\0")
    assert sent == [b"\0\0\0\0frame\0"]
