"""Raises a fault for each password, certificate or key that cannot be used, and ends it when it can.

The part that needs one reads it at each use, and fails alone. This only tells the centres and `status` why.
"""

import asyncio
import re
from pathlib import Path

from gateway.config.loader import credential_files, require_password
from gateway.config.settings import Login, Password, Settings, Tls
from gateway.config.values import Endpoint
from gateway.core.in_force import SettingsInForce
from gateway.core.recorder import Recorder
from gateway.util.files import UnreadableError, decode_saved_text, read_limited, stamps_of
from gateway.util.tasks import Tasks
from gateway.util.threads import in_thread

_INTERVAL = 3.0
_ED25519_PEM = r"-----BEGIN PUBLIC KEY-----\s+MCowBQYDK2VwAyEA[\w+/\s]{43,}=\s+-----END PUBLIC KEY-----"
"""Such keys all begin alike (RFC 8410), which spares the gateway from importing `cryptography`."""


class CredentialWatch:
    def __init__(self, in_force: SettingsInForce, recorder: Recorder) -> None:
        self.problems: dict[str, str] = {}
        """By the key of the settings that they concern."""
        self._in_force = in_force
        self._recorder = recorder
        self._tasks = Tasks()

    async def follow_settings(self) -> None:
        await self._tasks.stop()
        self._tasks.start(self._watch(self._in_force.settings))

    async def stop(self) -> None:
        await self._tasks.stop()

    async def _watch(self, settings: Settings) -> None:
        files, seen = credential_files(settings), None
        while True:
            if (stamps := await in_thread(stamps_of, files)) != seen:  # a bundle of certificates is slow to parse
                self.problems, seen = await in_thread(_problems, settings), stamps
                reasons = {key: f"{key}: {problem}" for key, problem in self.problems.items()}
                self._recorder.report_faults("credentials", "凭据故障", reasons)
            if not files:
                return
            await asyncio.sleep(_INTERVAL)


def _problems(settings: Settings) -> dict[str, str]:
    found = {"console": _password_problem(settings.console), "modem": _password_problem(settings.modem)}
    for center in settings.centers:
        if any(url.scheme == "tls" for url in (center.url, *center.backup_urls)):
            found[f"centers.{center.name}"] = _tls_problem(center)
    if settings.mqtt:
        found["mqtt"] = _login_problem(settings.mqtt, settings.mqtt.url)
    for source in settings.sources:
        if source.broker and isinstance(source.port, Endpoint):
            found[f"sources.{source.name}.broker"] = _login_problem(source.broker, source.port)
    for index, path in enumerate(settings.ota.public_keys):
        found[f"ota.public_keys[{index}]"] = _public_key_problem(path)
    return {key: problem for key, problem in found.items() if problem}


def _login_problem(login: Login, broker: Endpoint) -> str:
    problems = _password_problem(login), _tls_problem(login) if broker.scheme == "mqtts" else ""
    return "; ".join(filter(None, problems))


def _password_problem(holder: Password) -> str:
    try:
        require_password(holder)
    except UnreadableError as error:
        return str(error)
    return ""


def _tls_problem(files: Tls) -> str:
    from gateway.net.tls import client_context

    try:
        client_context(files)
    except OSError as error:
        return str(error)
    return ""


def _public_key_problem(path: Path) -> str:
    try:
        text = decode_saved_text(read_limited(path, 4096))
    except UnreadableError as error:
        return f"{path} {error}"
    return "" if re.search(_ED25519_PEM, text) else f"{path} is not an Ed25519 public key from 'firegate ota keygen'"
