"""The settings worth trying on a centre, each validated as it would be in gateway.yaml."""

import contextlib
import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.loader import build_settings
from gateway.config.settings import Center, Settings
from gateway.schema.document import ConfigError, node_of

_UNUSED_SOURCE = {"driver": "transparent", "port": "/dev/null"}
"""The loader insists on one."""
_SUGGESTED_PROFILE = re.compile(r"'profile: ([\w-]+)'")
_WORTH_A_GUESS = ("addressed", "type-2-only", "card")
"""A centre that needs one of these gives no sign of it but silence."""
_NO_ACK = "no-ack"


class Choice(NamedTuple):
    keys: dict[str, str]
    """What lies over the centre's entry."""
    settings: Settings

    @property
    def center(self) -> Center:
        return self.settings.centers[0]


class Choices:
    def __init__(self, device: dict[str, Any], center: dict[str, Any], folder: Path) -> None:
        """Raises ConfigError."""
        self._device, self._entry, self._folder = device, center, folder
        self.as_given = self._with({})
        self._tried = [self.as_given.center]
        self._suggested: list[str] = []

    def after(self, advice: str) -> Choice | None:
        """The next to try, given what `Answers.advice` made of the last. `no-ack` fits too much, so it comes last."""
        self._suggested = _SUGGESTED_PROFILE.findall(advice) + self._suggested
        for profile in sorted([*self._suggested, None, *_WORTH_A_GUESS], key=lambda name: name == _NO_ACK):
            with contextlib.suppress(ConfigError):  # it clashes with one of the centre's own keys
                choice = self._with_profile(profile) if profile else self._in_standard_dialect()
                if all(replace(choice.center, profile=it.profile) != it for it in self._tried):
                    self._tried.append(choice.center)
                    return choice
        return None

    def _in_standard_dialect(self) -> Choice:
        profile = self.as_given.center.profile
        return self._with(({"profile": profile} if profile else {}) | {"dialect": "standard"})

    def _with_profile(self, profile: str) -> Choice:
        """The dialect stays as given, unless the profile has one of its own."""
        own = self._with({"profile": profile, "dialect": ""}).center
        has_dialect = own.dialect == "standard" or own.upload == "printer"
        return self._with({"profile": profile, "dialect": (own if has_dialect else self.as_given.center).dialect})

    def _with(self, keys: dict[str, str]) -> Choice:
        document = {"device": self._device, "sources": [_UNUSED_SOURCE], "centers": [self._entry | keys]}
        return Choice(keys, replace(build_settings(node_of(document), self._folder), sources=()))
