"""The site that this console serves, as its files say now."""

import contextlib
import threading
from pathlib import Path
from typing import Any

from gateway.config.blank import Blank, blank_site
from gateway.config.last_good import FILE_NAME
from gateway.config.overrides import COPIES
from gateway.config.settings import Console, Settings
from gateway.config.site import Site, site_in_use
from gateway.runtime.control import ControlError, ask
from gateway.schema.document import ConfigError
from gateway.util.files import stamps_of

STATUS_TIMEOUT = 3


class ServedSite:
    def __init__(self, config: Path) -> None:
        """Raises ConfigError."""
        self.config = config
        self._lock = threading.Lock()
        self._stamps: object = None
        self._known: Site | Blank = blank_site(config) or site_in_use(config)

    @property
    def known(self) -> Site | Blank:
        """A file that is wiped or broken changes nothing, or the console would lose its password with it."""
        with self._lock:
            data_dir = self._known.data_dir if isinstance(self._known, Blank) else self._known.settings.data_dir
            stamps = stamps_of([self.config, *(data_dir / name for name in (FILE_NAME, *COPIES))])
            if stamps != self._stamps:
                self._stamps = stamps
                with contextlib.suppress(ConfigError):
                    blank = blank_site(self.config) if isinstance(self._known, Blank) else None
                    self._known = blank or site_in_use(self.config)
            return self._known

    @property
    def site(self) -> Site | None:
        """None until it has been set up."""
        return known if isinstance(known := self.known, Site) else None

    @property
    def settings(self) -> Settings:
        if site := self.site:
            return site.settings
        raise ControlError("this gateway has not been set up yet")

    @property
    def text(self) -> str:
        """Of the settings in use, which is not the file's if that has a mistake."""
        return known.text if isinstance(known := self.known, Blank) else known.texts[known.path]

    @property
    def data_dir(self) -> Path:
        return self._box.data_dir

    @property
    def console(self) -> Console:
        return self._box.console

    def ask(self, operation: str, timeout: float = 10, **arguments: Any) -> Any:
        return ask(self.data_dir, operation, timeout, **arguments)

    def ask_if_up(self, operation: str, timeout: float = STATUS_TIMEOUT) -> Any:
        with contextlib.suppress(ControlError):
            return self.ask(operation, timeout)
        return None

    @property
    def _box(self) -> Blank | Settings:
        return known if isinstance(known := self.known, Blank) else known.settings
