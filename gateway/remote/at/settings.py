"""The commands that read and change the settings."""

from gateway.config.paths import flatten
from gateway.core.in_force import SettingsInForce
from gateway.remote.at.interpreter import HELP, CommandError, Done, Handler, Origin
from gateway.remote.settings import RemoteSettings


class SettingCommands:
    def __init__(self, settings: RemoteSettings, in_force: SettingsInForce) -> None:
        self._settings = settings
        self._in_force = in_force
        self.by_name: dict[str, Handler] = {
            "SHOW": self._show,
            "CFG": self._cfg,
            "UARTBR": self._uartbr,
            "FACTORY": self._factory,
        }

    async def _show(self, argument: str, origin: Origin) -> Done:
        site = self._settings.site
        shown = {
            path: text for path, text in flatten(site.settings).items() if path.lower().startswith(argument.lower())
        }
        return Done(f"{path}={text}{' *' * (path in site.overrides.values)}" for path, text in shown.items() if text)

    async def _cfg(self, argument: str, origin: Origin) -> Done:
        path, comma, text = argument.partition(",")
        if not path:
            raise CommandError(HELP["CFG"])
        path = self._settings.resolve(path.strip())
        risky = bool(comma) and await self._settings.change(path, text.strip(), origin.label)
        line = f"{path},{flatten(self._settings.site.settings)[path]}"
        return await self._applied([line], risky) if comma else Done([line])

    async def _uartbr(self, argument: str, origin: Origin) -> Done:
        if not argument:
            return Done(f"{source.name},{source.baud}" for source in self._in_force.settings.sources)
        source, _, baud = argument.partition(",")
        if not baud:
            raise CommandError(HELP["UARTBR"])
        risky = await self._settings.change(f"sources.{source.strip()}.baud", baud.strip(), origin.label)
        return await self._applied([argument], risky)

    async def _factory(self, argument: str, origin: Origin) -> Done:
        return await self._applied([], await self._settings.drop_all(origin.label))

    async def _applied(self, lines: list[str], risky: bool) -> Done:
        if risky:
            return Done(lines, self._settings.apply)
        await self._settings.apply()
        return Done(lines)
