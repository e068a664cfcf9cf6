"""Words for a centre that searches texts for them. It must find those that are meant, and no others."""

import re

from gateway.config.settings import Center
from gateway.events import Event, Kind
from gateway.uplinks.center.own_texts import text_for_center

RESET_WORD = "复位"
_BREAK = "·"  # not a space, which such centres drop first
_LONGEST_PREFIX = 16
_FULL_WIDTH = 0xFEE0
_NAMES_NO_KIND = re.compile(r"(?:正常|恢复|复位|复原|设备|状态|已|normal|restored?|cleared|\W)*", re.IGNORECASE)


def widen(text: str) -> str:
    """ASCII in its full-width form, which people read alike and programs do not."""
    return "".join(chr(ord(letter) + _FULL_WIDTH) if "!" <= letter <= "~" else letter for letter in text)


class Wording:
    def __init__(self, center: Center) -> None:
        self._words = center.words
        keywords = sorted({RESET_WORD, *center.keywords}, key=len, reverse=True)
        self._keywords = re.compile("|".join(" *".join(map(re.escape, word)) for word in keywords))

    def free(self, text: str) -> str:
        """With each keyword broken up, as in 术后恢·复室."""
        while (broken := self._keywords.sub(_broken, text)) != text:  # two keywords may overlap
            text = broken
        return text

    def may_end_all(self, event: Event) -> bool:
        """A restore such as 正常 does not say which alarm is over, so a centre may take all of its point's to be."""
        return not event.active and event.kind not in self._words and bool(_NAMES_NO_KIND.fullmatch(event.text))

    def of_event(self, event: Event) -> str:
        """The panel's own words, with the centre's word for the kind where it has one."""
        text = text_for_center(event)
        if event.kind is Kind.RESET:
            return text if RESET_WORD in text else f"{RESET_WORD} {text}".strip()
        if not event.active:
            text = text.replace(RESET_WORD, "恢复")
        if event.kind not in self._words:
            return self.free(text)
        word = self._words[event.kind][not event.active]
        before, found, after = text.partition(word)
        if found and len(before) <= _LONGEST_PREFIX:
            return self.free(before) + word + self.free(after)
        free = self.free(text)
        return f"{word} {free}".strip() if event.active or free == text else word


def _broken(keyword: re.Match[str]) -> str:
    first, rest = keyword[0][0], keyword[0][1:]
    return f"{first}{_BREAK}{rest}" if rest else widen(first)
