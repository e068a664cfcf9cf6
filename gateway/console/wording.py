"""What the gateway says, in the language of the page that asks. A program gets it as it was said."""

from typing import Any

from bottle import request

from gateway.language import CHINESE, ENGLISH, translate
from gateway.remote.summary import has_own_text

ACTION_HEADER = "X-Firegate"
_PAGE_LANGUAGES = {"zh-CN": CHINESE, "en": ENGLISH}
"""The console's own page gives its language as the value of that header."""


def is_from_page() -> bool:
    return request.get_header(ACTION_HEADER) in _PAGE_LANGUAGES


def language() -> str:
    """A browser that follows a link cannot set the header, and shows an error as it comes."""
    by_browser = "text/html" in request.get_header("Accept", "") and request.get_header("Accept-Language", "")
    return _PAGE_LANGUAGES.get(request.get_header(ACTION_HEADER), CHINESE if str(by_browser)[:2] == "zh" else ENGLISH)


def worded(text: str) -> str:
    return translate(text, language()) if text else text


def worded_event(event: dict[str, Any], into: str | None = None) -> dict[str, Any]:
    """A panel's own text is never touched."""
    return event | {"text": translate(event["text"], into or language())} if has_own_text(event) else event


def worded_modem(modem: dict[str, Any]) -> dict[str, Any]:
    return modem | {key: worded(modem[key]) for key in ("detail", "problem")}


def worded_status(status: dict[str, Any]) -> dict[str, Any]:
    if not is_from_page():
        return status
    for part in (*status["sources"], *status["uplinks"], status["journal"], status.get("config", {})):
        part["detail"] = worded(part.get("detail", ""))
    for source in status["sources"]:
        source["points"]["problems"] = [worded(problem) for problem in source["points"]["problems"][:1]]
    status["ota"]["last"] = worded(status["ota"]["last"] or "")
    status["modem"] = status.get("modem") and worded_modem(status["modem"])
    status["credentials"] = {key: worded(problem) for key, problem in status.get("credentials", {}).items()}
    return status | {"alarms": [worded_event(alarm) for alarm in status["alarms"]]}
