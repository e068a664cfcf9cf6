"""The order in which line settings are tried.

A line that keeps talking is heard at each setting in turn. One that falls silent has to be made to speak again, so
a person is asked for a key press at each setting, the likeliest first. The wait for that also outlasts a slow
heartbeat.
"""

from collections.abc import Callable

from gateway.driver import Line
from gateway.driver.registry import load_driver
from gateway.ports import PortError
from gateway.tools.adhoc import adhoc_source
from gateway.tools.detection import advice
from gateway.tools.detection.clues import TELLING_SIZE, could_be_sent_at, is_printout
from gateway.tools.detection.finding import Candidate, Finding, candidates
from gateway.tools.detection.hearing import Hearing, Patience

SECONDS_A_RATE = 3
COMMON_RATES = (9600, 4800, 2400, 19200, 1200, 38400, 115200)
_PROBE_TIME = 1.5
# As multiples of the time for one line setting, which is `SECONDS_A_RATE` by default.
_COMMON_HEARTBEAT = 3
_LONGEST_PRINTOUT = 7
_PERSON_OR_SLOW_HEARTBEAT = 12


class Detector:
    def __init__(self, port: str, seconds: float, progress: Callable[[str], None]) -> None:
        """`seconds` is for each line setting, and is also the silence that ends a printout."""
        self.wants_press = False
        """It is waiting for a person to make the panel print."""
        self._defects: list[str] = []
        self._seconds = seconds
        self._progress = progress
        self._candidates = candidates(port)
        on_can = [each for each in self._candidates if each.source.transport == "can"]
        self._plain = on_can[0] if on_can else Candidate(adhoc_source("transparent", port), ())
        self._lines = self._lines_to_try()
        self._hearings: list[Hearing] = []
        self._unanswered_at: Line | None = None
        """Where a press was asked for in vain."""

    async def find(self, probe: bool) -> Finding | None:
        """Transmits nothing unless it may `probe`. Raises PortError if the port cannot be opened, or is lost."""
        self._hearings, self._unanswered_at = [], None
        finding = await self._listen()
        was_silent = not self._heard()
        if not finding and probe:
            finding = await self._probe()
        if not finding and was_silent:
            finding = await self._wait_out_silence()
        return finding

    def advice(self) -> list[str]:
        """Why nothing was found, and what to do."""
        heard = self._heard()
        if not heard:
            return advice.after_silence()
        if readable := self._readable_at():
            return advice.after_unknown_text(readable)
        return advice.after_no_press(heard, self._unanswered_at) if self._unanswered_at else advice.after_noise(heard)

    async def _listen(self) -> Finding | None:
        line, wait = self._lines[0], self._seconds * _COMMON_HEARTBEAT
        finding = await self._hear(
            line,
            self._for_a_printout(wait)._replace(at_least=wait),
            f"Listening at {line}.",
            if_silent="The line is silent. If it is a printer port, press 自检 or 复位 on the panel now.",
        )
        return finding or await self._try_other_settings()

    async def _wait_out_silence(self) -> Finding | None:
        """The last resort, since some panels speak only twice a minute."""
        wait = self._seconds * _PERSON_OR_SLOW_HEARTBEAT
        request = f"Waiting up to {wait:g} s more for a slow heartbeat, or for you to press 自检 or 复位 on the panel."
        finding = await self._hear(self._lines[0], self._for_a_printout(wait), request, wants_press=True)
        return finding or await self._try_other_settings()

    async def _try_other_settings(self) -> Finding | None:
        """After a hearing at the first."""
        if not self._hearings[-1].heard:
            return None
        others = iter(self._lines[1:])
        while self._is_talking:
            if (line := next(others, None)) is None:
                return None
            if finding := await self._hear(line, Patience(self._seconds, self._seconds), f"Listening at {line}."):
                return finding
        return await self._ask_for_presses()

    async def _ask_for_presses(self) -> Finding | None:
        whole = {it.line for it in self._hearings if it.fell_silent and len(it.heard) >= TELLING_SIZE}
        untried = [line for line in self._lines if line not in whole]
        patience = self._for_a_printout(self._seconds * _PERSON_OR_SLOW_HEARTBEAT)
        while untried and not self._readable_at():
            untried.remove(line := min(untried, key=self._evidence_against))
            request = f"That was not understood. Press 自检 or 复位 on the panel again, to try {line}."
            if finding := await self._hear(line, patience, request, wants_press=True):
                return finding
            if self._hearings[-1].line == line and not self._hearings[-1].heard:
                self._unanswered_at = line
                return None
        if readable := self._readable_at():
            request = (
                f"The text at {readable} is readable, but holds no known event. Press 复位, or trigger a detector."
            )
            return await self._hear(readable, patience, request, wants_press=True)
        return None

    async def _probe(self) -> Finding | None:
        """Sends the opening requests of each driver that makes any. Those that never do listen on meanwhile."""
        probers = [each for each in self._candidates if each.polls]
        polling_drivers = {each.source.driver for each in probers}
        listeners = [each for each in self._candidates if each.source.driver not in polling_drivers]
        for prober in probers:
            kind, name = load_driver(prober.source.driver), " ".join((prober.source.driver, *prober.settings))
            for line in (kind.line, *kind.other_lines)[: None if self._is_serial else 1]:
                hearing = Hearing(self._plain.on(line), listeners, prober)
                try:
                    finding = await self._hold(
                        hearing, Patience(_PROBE_TIME, _PROBE_TIME), f"Probing for {name} at {line}."
                    )
                except PortError:  # a serial server may hang up on a request that is not for it
                    continue
                if finding:
                    return finding
        return None

    async def _hear(
        self, line: Line, patience: Patience, news: str, *, wants_press: bool = False, if_silent: str = ""
    ) -> Finding | None:
        return await self._hold(Hearing(self._plain.on(line), self._candidates), patience, news, wants_press, if_silent)

    async def _hold(
        self, hearing: Hearing, patience: Patience, news: str, wants_press: bool = False, if_silent: str = ""
    ) -> Finding | None:
        """`news` is told only once the port is open, so that a prompt press is not lost."""

        def follow(seconds: float) -> None:
            if hearing.heard:
                self.wants_press = False
            elif if_silent and seconds >= self._seconds and not self.wants_press:
                self.wants_press = True
                self._progress(if_silent)

        try:
            port = await hearing.open()
        except PortError:
            if self._hearings and hearing.line != self._lines[0]:
                return None  # the port lacks this setting
            raise
        try:
            self._hearings.append(hearing)
            self.wants_press = wants_press
            self._progress(news)
            finding = await hearing.listen(port, patience, follow)
            self._note_defect(port.defect)
            if port.lost.done() and not finding and not hearing.heard:
                raise PortError(port.lost.result())
            return finding
        finally:
            self.wants_press = False
            await port.close()

    def _note_defect(self, defect: str) -> None:
        if defect and defect not in self._defects:
            self._defects.append(defect)
            self._progress(f"The port has a defect: {defect}")

    def _for_a_printout(self, wait: float) -> Patience:
        return Patience(wait, pause=self._seconds, printout=self._seconds * _LONGEST_PRINTOUT)

    def _heard(self) -> dict[Line, bytes]:
        heard: dict[Line, bytes] = {}
        for hearing in self._hearings:
            if hearing.heard:
                heard[hearing.line] = heard.get(hearing.line, b"") + hearing.heard
        return heard

    def _readable_at(self) -> Line | None:
        return next((it.line for it in self._hearings if it.fell_silent and is_printout(it.heard)), None)

    def _evidence_against(self, line: Line) -> int:
        return sum(not could_be_sent_at(line, it.heard, it.line) for it in self._hearings)

    @property
    def _is_talking(self) -> bool:
        return bool(self._hearings[-1].heard) and not self._hearings[-1].fell_silent

    @property
    def _is_serial(self) -> bool:
        return self._plain.source.sets_line

    def _lines_to_try(self) -> list[Line]:
        """A receiver does not count stop bits, so those need no trial."""
        kinds = [load_driver(each.source.driver) for each in self._candidates]
        lines = [*map(Line, COMMON_RATES), *(line for kind in kinds for line in (kind.line, *kind.other_lines))]
        return list(dict.fromkeys(line._replace(stop_bits=1) for line in lines))[: None if self._is_serial else 1]
