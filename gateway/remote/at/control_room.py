"""The commands of the people at the panel: a test, a duty reply, maintenance, and clearing a removed device."""

from gateway.core.duty import DutyChecks
from gateway.core.maintenance import MAX_MINUTES, Maintenance
from gateway.core.recorder import Recorder
from gateway.journal.journal import Journal
from gateway.remote.at.interpreter import HELP, CommandError, Done, Handler, Origin, parse_number


class ControlRoomCommands:
    def __init__(self, journal: Journal, recorder: Recorder, duty: DutyChecks, maintenance: Maintenance) -> None:
        self._journal = journal
        self._recorder = recorder
        self._duty = duty
        self._maintenance = maintenance
        self.by_name: dict[str, Handler] = {
            "CLEAR": self._clear,
            "TEST": self._test,
            "DUTY": self._confirm_duty,
            "MAINT": self._maint,
        }

    async def _clear(self, argument: str, origin: Origin) -> Done:
        source, _, point = (part.strip() for part in argument.partition(","))
        standing = await self._journal.queries.standing(source, point)
        if not standing:
            raise CommandError(f"nothing stands there; {HELP['CLEAR']}")
        self._recorder.note("clear", f"人工清除 {source} {point} ({origin.label})")
        for record in standing:
            self._recorder.record(source, record.event.restored())
        return Done([f"{len(standing)} ended"])

    async def _test(self, argument: str, origin: Origin) -> Done:
        return Done([f"event {self._recorder.note('test', f'测试 ({origin.label})', test=True).id}"])

    async def _confirm_duty(self, argument: str, origin: Origin) -> Done:
        centers = self._duty.confirm(int(parse_number(argument or "0", 0, 255)), origin.label)
        if not centers:
            raise CommandError("no duty check is pending")
        return Done(centers)

    async def _maint(self, argument: str, origin: Origin) -> Done:
        maintenance = self._maintenance
        if argument and (minutes := parse_number("0" if argument.upper() == "OFF" else argument, 0, MAX_MINUTES)):
            maintenance.begin(minutes, origin.label)
        elif argument:
            maintenance.end(origin.label)
        return Done([f"on, {maintenance.seconds_left:.0f} s left" if maintenance.seconds_left else "off"])
