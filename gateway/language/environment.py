"""Which language the user has asked for."""

import os

ENGLISH, CHINESE = "en", "zh_CN"
_VARIABLES = ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG")


def language_of_environment() -> str:
    """In gettext's order. Only the locale's name counts, since a small system seldom has the locale itself."""
    wishes = next(filter(None, map(os.environ.get, _VARIABLES)), "")
    for wish in wishes.lower().split(":"):
        if wish.startswith("zh"):
            return CHINESE
        if wish.startswith("en") or wish.partition(".")[0] in ("c", "posix"):
            break
    return ENGLISH
