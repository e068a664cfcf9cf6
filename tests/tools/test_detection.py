"""Detection on a printer port, which speaks only when a key is pressed."""

import asyncio
import os
import time

import pytest

from gateway.driver import Line
from gateway.ports import PortError, serial_port
from gateway.tools.detection import Detector
from gateway.tools.detection.clues import could_be_sent_at
from tests.ports.uart import Uart, mini_uart
from tests.tools.keyed_printer import RESET, KeyedPrinter, received

SECONDS = 0.1
RATES = (1200, 2400, 4800, 9600, 19200, 38400, 115200)
ENGLISH = b"2026-01-05 09:00:12 SYSTEM RESET\r\n\r\n"


def detect(line, *presses, probe=False):
    """Each request for a press is answered by the next of `presses`, for as long as they last."""
    told, waiting = [], list(presses)

    def progress(text):
        told.append(text)
        assert detector.wants_press == ("复位" in text)
        if detector.wants_press and waiting:
            waiting.pop(0)()

    detector = Detector(str(line.path), SECONDS, progress)
    finding = asyncio.run(detector.find(probe))
    assert not detector.wants_press
    assert line.read(timeout=0) == b""
    return finding, " ".join(detector.advice()), told


@pytest.mark.parametrize(("baud", "presses"), [(9600, 1), (4800, 2), (2400, 2), (1200, 2), (19200, 2), (38400, 3)])
def test_a_printer_is_found_in_few_presses(line, baud, presses):
    printer = KeyedPrinter(line, baud)
    finding, _, _ = detect(line, *[printer.press] * 5)

    assert finding.source_keys() == {"driver": "printer", "port": str(line.path), "baud": baud}
    assert ([event["kind"] for event in finding.events], len(printer.pressed_at)) == (["reset"], presses)


@pytest.mark.parametrize("printout", [RESET, ENGLISH], ids=["Chinese", "English"])
@pytest.mark.parametrize("waits_for_edge", [True, False])
@pytest.mark.parametrize("baud", [1200, 2400, 4800, 19200])
def test_garbled_bytes_tell_a_slower_rate_and_that_one_is_faster(baud, waits_for_edge, printout):
    garbled = received(printout, Line(baud), 9600, waits_for_edge)
    likely = [rate for rate in RATES if could_be_sent_at(Line(rate), garbled, Line(9600))]

    assert likely == ([baud] if baud < 9600 else [19200, 38400, 115200])


def test_a_parity_bit_shows_as_the_eighth():
    garbled = received(ENGLISH, Line(9600, 7, "even"), 9600)

    assert [could_be_sent_at(it, garbled, Line(9600)) for it in (Line(9600, 7, "even"), Line(19200))] == [True, False]


def test_the_rate_stays_for_a_whole_printout(line):
    printer, rates = KeyedPrinter(line, 2400), []

    def print_for(seconds):
        """From the detector's own loop, so that a busy machine holds up both alike."""
        loop = asyncio.get_running_loop()
        rates.append(printer.receiver_rate)
        printer.print(RESET)
        if loop.time() < asked_at.setdefault("first", loop.time()) + seconds:
            loop.call_later(0.01, print_for, seconds)

    asked_at = {}
    finding, _, _ = detect(line, lambda: print_for(4 * SECONDS), printer.press)

    assert (set(rates), finding.source.baud) == ({9600}, 2400)


def test_without_a_second_press_it_ends_soon_and_does_not_blame_the_wiring(line):
    finding, advice, told = detect(line, KeyedPrinter(line, 1200).press)

    assert (finding, told[-1].endswith("again, to try 1200 8N1."), len(told)) == (None, True, 3)
    assert ("stayed silent at 1200 8N1" in advice, "A and B" in advice) == (True, False)


def test_a_glitch_does_not_use_up_a_rate(line):
    printer = KeyedPrinter(line, 9600)
    finding, _, _ = detect(line, lambda: line.write(b"\xfe"), printer.press)

    assert (finding.source.baud, printer.pressed_at) == (9600, [9600])


def test_readable_text_keeps_its_rate(line):
    printer = KeyedPrinter(line, 4800, "欢迎使用本公司产品\r\n\r\n".encode("gbk"))
    finding, advice, _ = detect(line, *[printer.press] * 5)

    assert (finding, printer.pressed_at) == (None, [9600, 4800, 4800])
    assert "Readable text came at 4800 8N1" in advice


def test_an_adapter_that_is_pulled_out_is_no_silence(line):
    with pytest.raises(PortError):
        detect(line, line.unplug)


def test_a_defect_of_the_port_is_told(line, monkeypatch):
    Uart(line, lambda flags, baud: mini_uart(flags, round(baud * 1.03)), monkeypatch)
    _, _, told = detect(line, lambda: line.write(RESET))

    assert sum("it runs at 9888 8N1, not 9600 8N1" in text for text in told) == 1


@pytest.mark.parametrize("step", ["_open", "_close"])
def test_the_port_is_free_once_it_is_cancelled(line, monkeypatch, step):
    def descriptors():
        return sum(os.path.realpath(it.path) == os.path.realpath(line.path) for it in os.scandir("/proc/self/fd"))

    async def cancel_in_that_step():
        loop, real = asyncio.get_running_loop(), getattr(serial_port, step)
        task = asyncio.create_task(Detector(str(line.path), 0.01, print).find(probe=False))

        def slowly(*arguments):
            result = real(*arguments) if step == "_open" else None
            loop.call_soon_threadsafe(task.cancel)
            time.sleep(0.05)
            return result or real(*arguments)

        monkeypatch.setattr(serial_port, step, slowly)
        await asyncio.wait([task])
        return task.cancelled(), descriptors()

    before = descriptors()
    assert asyncio.run(cancel_in_that_step()) == (True, before)
