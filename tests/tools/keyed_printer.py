"""A panel that prints only when a key is pressed, behind a pty that garbles bytes as a UART at the wrong rate does."""

import math

from gateway.driver import Line
from gateway.ports.line_settings import read_line

RESET = "2026-01-05 09:00:12 控制器复位\r\n\r\n".encode("gbk")


def levels(data, line):
    """The wire, bit by bit."""
    bits = []
    for byte in data:
        word = [byte >> at & 1 for at in range(line.data_bits)]
        bits += [0, *word, *[sum(word) % 2] * (line.parity == "even"), 1]
    return bits


def received(data, sent_at, baud, waits_for_edge=True):
    """What an 8N1 receiver makes of it. After a bad stop bit, some wait for an edge and some take it for a start."""
    bits, step, now, heard = levels(data, sent_at), sent_at.baud / baud, 0.0, bytearray()

    def level(time):
        return bits[int(time)] if time < len(bits) else 1

    while now < len(bits):
        if level(now + step / 2) == 0:
            heard.append(sum(level(now + step * (at + 1.5)) << at for at in range(8)))
            now += step * 9.5
            if not waits_for_edge and level(now) == 0:
                now -= step / 2
                continue
        else:
            now += step / 2
        now = next((at for at in range(math.ceil(now), len(bits)) if bits[at - 1] > bits[at]), len(bits))
    return bytes(heard)


class KeyedPrinter:
    def __init__(self, line, baud, printout=RESET):
        self.pressed_at = []
        """The receiver's rate at each press."""
        self._line, self._sends_at, self._printout = line, Line(baud), printout

    @property
    def receiver_rate(self):
        return read_line(self._line.master).baud

    def press(self):
        self.pressed_at.append(self.receiver_rate)
        self.print(self._printout)

    def print(self, data):
        self._line.write(received(data, self._sends_at, self.receiver_rate))
