"""What the gateway's process does without, so that it starts sooner and stays smaller on a small board."""

import gc
import importlib
import sys
from functools import cache

_NO_COLLECTION_BEFORE = 200_000
"""Objects. A start makes fewer, nearly all of which last."""
_COLLECTION_EVERY = 4000
"""More than a page of a backlog makes. At the usual 700, every page would pay for a search that finds nothing."""
_NEWEST_PYTHON_TRIED = (3, 14)
_USERS_OF_SSL = ("asyncio.sslproto", "asyncio.base_events", "asyncio.selector_events")


def put_off_collections() -> None:
    """Until `end_start_up`."""
    gc.set_threshold(_NO_COLLECTION_BEFORE)


def begin_start_up() -> None:
    """Call it before anything imports asyncio."""
    put_off_collections()
    if sys.version_info[:2] <= _NEWEST_PYTHON_TRIED and not sys.modules.keys() & {"asyncio", "ssl"}:
        # asyncio would load OpenSSL, 4 MiB that most sites never use. It supports a Python that has none.
        sys.modules["ssl"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("asyncio")
        finally:
            del sys.modules["ssl"]


def end_start_up() -> None:
    gc.freeze()  # what exists now lasts, and scanning it again would only lengthen collections
    gc.set_threshold(_COLLECTION_EVERY)


@cache
def give_asyncio_tls() -> None:
    """Call it before any TLS connection. It blocks while OpenSSL loads."""
    import ssl

    protocol, *others = map(importlib.import_module, _USERS_OF_SSL)
    if protocol.ssl is None:
        for module in others:
            module.__dict__["ssl"] = ssl
        importlib.reload(protocol)  # it makes constants of ssl's names
