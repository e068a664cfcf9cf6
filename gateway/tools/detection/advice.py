"""What to tell an installer when no driver was found."""

from collections import Counter
from collections.abc import Mapping, Sequence

from gateway.driver import Line

_CAPTURE = "'firegate capture' records the line for a closer look."


def after_silence() -> list[str]:
    return [
        "Silence: not one byte came. 线路上没有任何数据。",
        "Check the A and B wires, and that the panel's output is turned on.",
        "A printer port speaks only when something happens: press 复位 or 自检 while listening.",
        "A panel that must be polled answers only with --probe.",
    ]


def after_silence_afar() -> list[str]:
    return [
        "Silence: not one byte came. 线路上没有任何数据。",
        "A printer port speaks only when something happens: have someone press 自检, and detect again.",
        "A panel that must be polled cannot be detected from afar. Try its driver with a site package.",
    ]


def about_rates(likely: Sequence[int]) -> list[str]:
    return [f"The bytes would fit a panel at {', '.join(map(str, likely))} baud; AT+UARTBR sets it."] if likely else []


def after_noise(heard: Mapping[Line, bytes]) -> list[str]:
    """Every setting was tried."""
    everything = b"".join(heard.values())
    counts = Counter(everything)
    if (counts[0] + counts[0xFF]) * 2 > len(everything):
        cause = "Mostly 00 and FF, which suggests that A and B are swapped, or that the line is not biased."
    else:
        cause = "Try swapping A and B. If that changes nothing, the baud rate or the protocol is one not tried."
    return [
        f"Noise: {len(everything)} bytes came, and no driver understood them. 收到数据，但无法识别。",
        _sample(heard),
        cause,
        _CAPTURE,
    ]


def after_no_press(heard: Mapping[Line, bytes], waited_at: Line) -> list[str]:
    size = sum(map(len, heard.values()))
    return [
        f"{size} bytes came and were not understood, and then the line stayed silent at {waited_at}.",
        _sample(heard),
        "A printer port speaks only when something happens, so each baud rate needs a printout of its own.",
        "Detect again, and press 自检 or 复位 on the panel each time that you are asked to.",
    ]


def after_unknown_text(line: Line) -> list[str]:
    return [
        f"Readable text came at {line}, so the wiring and the baud rate are right, but it held no known event.",
        f"Detect again and trigger a detector, or choose the driver 'printer' at {line.baud} baud yourself.",
        _CAPTURE,
    ]


def _sample(heard: Mapping[Line, bytes]) -> str:
    line, sample = max(heard.items(), key=lambda item: len(item[1]))
    return f"At {line}: {sample[:32].hex(' ')}"
