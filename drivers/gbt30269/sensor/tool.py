"""`firegate device gbt30269-sensor`."""

from collections.abc import Callable
from functools import partial
from typing import ClassVar

from drivers.gbt30269.exchanges import Exchange, ask, store
from drivers.gbt30269.installer import SHARED_WORDS, Installer, Usage, number_in
from drivers.gbt30269.messages import Message
from drivers.gbt30269.sensor import protocol
from drivers.gbt30269.sensor.options import SensorSettings
from drivers.gbt30269.sensor.protocol import WILDCARD, Frame
from gateway.driver import DeviceError, Dialogue, Finding
from gateway.wire.scanner import Scanner


class SensorInstaller(Installer[int]):
    words: ClassVar[dict[str, Usage]] = {
        "address": Usage("", "read the address of the only sensor on the line"),
        "set-address": Usage("NEW", "set the address of the only sensor on the line"),
        **SHARED_WORDS,
    }

    _speaker = WILDCARD
    """The address in the latest reply."""

    def address(self) -> Dialogue:
        yield from self.talk(WILDCARD, partial(ask, protocol.READ_ADDRESS))
        yield Finding(f"address {self._speaker}", {"address": self._speaker})

    def set_address(self, new: str) -> Dialogue:
        return self._set_address(self.target(new))

    def _set_address(self, new: int) -> Dialogue:
        # Every sensor on the line would take the address. Several answer at once, and garble this reply.
        try:
            yield from self.talk(WILDCARD, partial(ask, protocol.READ_ADDRESS))
        except DeviceError as error:
            raise DeviceError(f"{error}; connect exactly one sensor to set its address") from None
        old = self._speaker
        yield from self.talk(WILDCARD, partial(ask, protocol.SET_ADDRESS, bytes((new,))))
        if self._speaker != new:
            raise DeviceError(f"the sensor answers as {self._speaker}, not as {new}")
        yield Finding(f"address {old} is now {new}", {"address": new, "was": old})

    def target(self, word: str) -> int:
        return number_in(word, 1, 254, "sensor address")

    def span(self, target: int) -> bytes:
        settings: SensorSettings = self.context.options.sensors.get(target, SensorSettings())
        return settings.span

    def scanner(self) -> Scanner:
        return protocol.scanner()

    def frame(self, target: int, message: Message) -> bytes:
        return Frame(target, message).encode()

    def message_from(self, target: int, frame: bytes) -> Message | None:
        address, message = Frame.decode(frame)
        if not message.from_device or target not in (WILDCARD, address):
            return None
        self._speaker = address
        return message

    def read_file(self, file_type: int, channel: int) -> Exchange[bytes]:
        return protocol.read_file(file_type, channel)

    def write_file(self, file_type: int, channel: int, file: bytes) -> Callable[[], Exchange[None]]:
        return partial(store, bytes((file_type, channel)), file)

    def sensor_files(self, channels: list[int]) -> Exchange[dict[int, bytes]]:
        return protocol.sensor_files(channels, self.options.attempts)
