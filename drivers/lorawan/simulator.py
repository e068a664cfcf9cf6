"""A network server with class C smoke detectors. A detector's DevEUI is FF000000, then LOOP and ADDRESS in hex."""

import uuid
from itertools import count

from drivers.common import payloads
from drivers.common.roster import earliest
from drivers.common.simulated import Detector, stimulated
from drivers.lorawan import chirpstack
from drivers.lorawan.chirpstack import ANY, MessageError, Topic
from gateway.driver import Context, Send, Simulator, Stimulus
from gateway.events import Kind

_EUI_BASE = 0xFF << 56
_PORT = 10


class NetworkServer(Simulator):
    def __init__(self, context: Context) -> None:
        options = context.options
        self._wall_time = context.wall_time
        self._application: str = str(uuid.UUID(int=1)) if options.application == ANY else options.application
        self._detectors = {int(eui, 16): Detector() for eui in options.devices}
        self._counter = count()

    @property
    def subscriptions(self) -> tuple[str, ...]:
        return (str(Topic(self._application, ANY, chirpstack.DOWN)),)

    def stimulate(self, stimulus: Stimulus, now: float) -> list[Send]:
        if not (0 <= stimulus.loop <= 0xFFFF and 0 <= stimulus.address <= 0xFFFF):
            raise ValueError("loops and addresses go up to 65535")
        euis = stimulated(self._detectors, _EUI_BASE | stimulus.loop << 16 | stimulus.address, stimulus)
        return [self._uplink(eui, now, stimulus.kind is not Kind.READING, stimulus.location) for eui in euis]

    def received_from(self, peer: str, data: bytes, now: float) -> list[Send]:
        topic = chirpstack.parse_topic(peer)
        if topic is None or (eui := int(topic.eui, 16)) not in self._detectors:
            return []
        try:
            identity, unit = chirpstack.decode_downlink(data)
        except MessageError:
            return []
        self._detectors[eui].write(unit)
        ack = Send(chirpstack.encode(queueItemId=identity, acknowledged=True), str(topic._replace(kind=chirpstack.ACK)))
        return [ack, self._uplink(eui, now)] if unit == payloads.READ_UNIT else [ack]

    @property
    def deadline(self) -> float | None:
        return earliest(*(detector.report_due for detector in self._detectors.values()))

    def expired(self, now: float) -> list[Send]:
        return [self._uplink(eui, now) for eui, detector in self._detectors.items() if detector.report_due <= now]

    def _uplink(self, number: int, now: float, confirmed: bool = False, name: str = "") -> Send:
        detector, eui = self._detectors[number], f"{number:016x}"
        detector.reported_at = now
        message = chirpstack.encode(
            deduplicationId=str(uuid.uuid4()),
            time=self._wall_time().isoformat(),
            deviceInfo={"applicationId": self._application, "deviceName": name, "devEui": eui},
            devAddr=eui[-8:],
            fCnt=next(self._counter),
            fPort=_PORT,
            confirmed=confirmed,
            data=detector.report.encode(),
        )
        return Send(message, str(Topic(self._application, eui, chirpstack.UP)))
