"""What the simulators of 海湾 panels share."""

from drivers.common.stimuli import check_numbers, code_for
from drivers.gst import devices, text
from drivers.gst.message import EVENTS, PANEL_EVENTS, START, TEXT, with_sum
from gateway.driver import Stimulus


def user_code_for(stimulus: Stimulus) -> bytes:
    check_numbers(stimulus, 999, 999)
    return bytes.fromhex(f"{stimulus.loop:03d}{stimulus.address:03d}")


def message_for(stimulus: Stimulus) -> bytes:
    code = code_for(EVENTS, stimulus)
    if code in PANEL_EVENTS:
        return with_sum(START + bytes((code,)) + b"\x55" * 4)
    head = with_sum(START + bytes((code,)) + user_code_for(stimulus) + bytes((devices.SMOKE_DETECTOR,)))
    return head + b"\0\x01" + text.encode(stimulus.location, TEXT.stop - TEXT.start)
