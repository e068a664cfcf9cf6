"""Decides whether a message on the command topic may run. No I/O.

An AT command never runs when it is retained, stale or repeated. A request from the office does no harm twice, and a
transfer takes hundreds, so those are not remembered.
"""

import json
import math
from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple

from gateway.core.clock import Clock
from gateway.driver import Remember

MAX_MESSAGE = 4096
MAX_LIFETIME = 3600.0
"""An id is remembered until its command expires, so commands may not live for ever."""
MAX_REMEMBERED = 1000
MAX_PIECE = 8192
"""Of an image or a result, in one message. At 128 kbit/s, a fire waits for less than a second behind it."""
_MAX_ID = 64
_AROUND_A_PIECE = 200
"""The rest of the message that carries one."""


class Request(NamedTuple):
    id: str | int
    command: str


class RefusedError(Exception):
    def __init__(self, reason: str, request_id: str | int | None = None) -> None:
        super().__init__(reason)
        self.request_id = request_id


def office_request(payload: bytes) -> dict[str, Any] | None:
    """None for anything else, which is then judged as a command."""
    try:
        message: Any = json.loads(payload) if len(payload) <= 2 * MAX_PIECE else None
        json.dumps(message, ensure_ascii=False).encode()  # JSON can spell half a surrogate pair
    except (ValueError, RecursionError):
        return None
    is_request = isinstance(message, dict) and "request" in message and "command" not in message
    return message if is_request and isinstance(message.get("id"), str) and len(message["id"]) <= _MAX_ID else None


def piece_size(room: int) -> int:
    """In base64, within this room for a payload."""
    return max(min(MAX_PIECE, (room - _AROUND_A_PIECE) * 3 // 4), 1)


def argument(request: dict[str, Any], name: str, kind: type, default: object = None) -> Any:
    """Raises ValueError. No number may be negative."""
    value = request.get(name, default)
    if not isinstance(value, kind) or (isinstance(value, int) and value < 0):
        raise ValueError(f"the request lacks '{name}'")
    return value


class CommandGate:
    def __init__(self, memory: dict[str, str], clock: Clock) -> None:
        self._expiries = {key: float(expiry) for key, expiry in memory.items()}
        self._clock = clock

    def admit(self, payload: bytes, retained: bool) -> tuple[Request, Iterable[Remember]]:
        """The request, and the notes to commit before it runs. Raises RefusedError."""
        request, expires = self._parse(payload)
        key, now = str(request.id), self._clock.now().timestamp()
        past = [old for old, expiry in self._expiries.items() if expiry < now - MAX_LIFETIME]
        refusals = {
            "a retained command is never run": retained,
            "it has expired": expires <= now,
            f"it must expire within {MAX_LIFETIME:g} s of the gateway's time": expires > now + MAX_LIFETIME + 60,
            "this id has been used": key in self._expiries,
            "too many commands in the last two hours": len(self._expiries) - len(past) >= MAX_REMEMBERED,
        }
        for reason, applies in refusals.items():
            if applies:
                raise RefusedError(reason, request.id)
        for old in past:
            del self._expiries[old]
        self._expiries[key] = expires
        return request, [*(Remember(old, None) for old in past), Remember(key, str(expires))]

    def _parse(self, payload: bytes) -> tuple[Request, float]:
        form = 'expected JSON like {"id": "a1", "command": "AT+VER", "expires": 1767600000}'
        if len(payload) > MAX_MESSAGE:
            raise RefusedError(f"a command message has at most {MAX_MESSAGE} bytes")
        try:
            message = json.loads(payload)
            request, expires = Request(message["id"], message["command"]), message["expires"]
            f"{request.id}{request.command}".encode()  # JSON can spell half a surrogate pair
            if isinstance(expires, str):
                expires = self._clock.localise(datetime.fromisoformat(expires)).timestamp()
            sound = math.isfinite(expires) and isinstance(request.command, str) and isinstance(request.id, str | int)
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            raise RefusedError(form) from None
        if not sound or not 0 < len(str(request.id)) <= _MAX_ID:
            raise RefusedError(form)
        return request, expires
