"""The gateway as a member of the bus: its answers, and the numbering of its own requests."""

from drivers.fecbus.frames import EVENTS, NO_MORE_EVENTS, PANEL, UNKNOWN_COMMAND, Frame, Function
from drivers.fecbus.messages import Message
from gateway.driver import Send

_QUERY_PRIORITY, _ANSWER_PRIORITY, _URGENT_ANSWER_PRIORITY = 2, 3, 1
_LAST_NUMBER = 63

_ONLY_ACKNOWLEDGED = (
    *EVENTS, Function.BEAT, Function.RESET, Function.SILENCE, Function.SELF_TEST, Function.CLOCK,
    Function.CABINET_HEARTBEAT, Function.INSPECTION, Function.STOP_EVENTS,
)  # fmt: skip
_FURTHER_DATA = {
    **dict.fromkeys(_ONLY_ACKNOWLEDGED, b""),
    Function.READ_STATE: bytes(2),
    Function.READ_COUNT: bytes(2),
    Function.READ_IDENTITY: b"FIREGAT",
    Function.READ_VERSION: b"\1\0",
}
_ANSWERS: dict[int, bytes] = {function: bytes((function,)) + data for function, data in _FURTHER_DATA.items()}
_ANSWERS |= dict.fromkeys((Function.READ_STANDING, Function.READ_HISTORY), NO_MORE_EVENTS)  # we have none of our own


class Station:
    def __init__(self, address: int, transport: str) -> None:
        self.address = address
        self._transport = transport
        self._number = 0

    def answer(self, request: Message) -> Send:
        """Also for an event that the panel has listed, which is acknowledged with its function."""
        head, function = request.head, request.data[0]
        data = request.data[:1] if head.is_answer else _ANSWERS.get(function, UNKNOWN_COMMAND)
        priority = _URGENT_ANSWER_PRIORITY if function == Function.CABINET_URGENT else _ANSWER_PRIORITY
        return Frame(1, head.source, priority, self.address, head.number, 0, data).send(self._transport)

    def may_have_sent(self, frame: Frame) -> bool:
        """An adapter may echo. A cabinet that has our address sends events, which we never do."""
        is_query = not frame.part and frame.data[0] in (Function.READ_LABEL, Function.READ_STANDING)
        return frame.source == self.address != frame.destination and (bool(frame.is_answer) or is_query)

    def query(self, data: bytes) -> Frame:
        self._number = self._number % _LAST_NUMBER + 1
        return Frame(0, PANEL, _QUERY_PRIORITY, self.address, self._number, 0, data)

    def send(self, frame: Frame) -> Send:
        return frame.send(self._transport)
