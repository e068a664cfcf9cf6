"""What the routes share."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar
from urllib.parse import quote

from bottle import HTTPError, request, response

from gateway.console.access import Need

T = TypeVar("T")

_MAX_JSON = 2**20


class Route(NamedTuple):
    method: str
    path: str
    handler: Callable[..., Any]
    need: Need = Need.OWNER


def uploaded(limit: int) -> bytes:
    if not 0 < request.content_length <= limit:
        raise HTTPError(413, f"the file must have from 1 byte to {max(limit >> 20, 1)} MiB")
    return bytes(request.body.read())


def sent(name: str, kind: type[T], default: T | None = None) -> T:
    """A field of the request's JSON. A number comes as text, as it would from the settings' file."""
    if "firegate.json" not in request.environ:
        request.environ["firegate.json"] = json.loads(uploaded(_MAX_JSON), parse_int=str, parse_float=str)
    body = request.environ["firegate.json"]
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise HTTPError(400, f"the request lacks '{name}'")
    return value


def offer_download(name: str, content_type: str) -> None:
    response.content_type = content_type
    response.set_header("Content-Disposition", f'attachment; filename="{quote(name)}"')
