"""Compares the catalogues with the source.

An entry for a message that the code glues together names each piece in a comment, `#. from: PIECE`. That ties the
entry to the source, and counts as the piece's translation.
"""

import json
from functools import cache
from pathlib import Path

from gateway.language import CHINESE
from gateway.language.po import Entry, read_entries
from gateway.language.translation import catalogues
from tests.language.extraction import Message, reads_as_a_message, strings_in_source

CATALOGUES = {path.name: path for path in catalogues(CHINESE)}
FOREIGN = ("argparse.po", "system.po")
"""Their messages come from Python, its libraries and the operating system."""
AREAS = {
    "fleet.po": ("gateway/fleet/", "gateway/cli/fleet", "gateway/remote/office.py", "gateway/remote/errands.py"),
    "modem.po": ("gateway/modem/",),
    "points.po": ("gateway/points/", "gateway/cli/points.py"),
    "detect.po": ("gateway/tools/detection", "gateway/cli/detect.py", "gateway/cli/capture.py"),
    "console.po": ("gateway/console/", "gateway/editing/", "gateway/remote/changes.py", "gateway/cli/console.py"),
    "cli.po": ("gateway/cli/", "gateway/tools/", "gateway/remote/summary.py"),
    "config.po": ("gateway/config/", "gateway/schema/", "gateway/driver/", "gateway/util/"),
    "upgrades.po": ("gateway/ota/", "gateway/boot/"),
    "drivers.po": ("drivers/",),
    "gateway.po": ("gateway/",),
}
"""Where a new message belongs: in the first that fits its file."""

source_strings = cache(strings_in_source)


@cache
def entries(name: str) -> list[Entry]:
    return list(read_entries(CATALOGUES[name]))


def origins(entry: Entry) -> list[str]:
    """The strings in the source that an entry stands for."""
    pieces = [note.removeprefix("from:").strip() for note in entry.notes if note.startswith("from:")]
    return pieces or [entry.english.strip()]


def exemptions() -> list[tuple[str, str]]:
    lines = Path(__file__).with_name("not_messages.txt").read_text().splitlines()
    return [line.partition(" ")[::2] for line in lines if line and not line.startswith("#")]


def is_exempt(message: Message, exemption: tuple[str, str]) -> bool:
    return message.path == exemption[0] and message.text.lstrip().startswith(exemption[1])


@cache
def untranslated() -> list[Message]:
    known = {text for name in CATALOGUES for entry in entries(name) if entry.translation for text in origins(entry)}
    exempt = exemptions()
    return [
        message
        for message in source_strings()
        if message.text.strip() not in known
        and reads_as_a_message(message.text)
        and not any(is_exempt(message, exemption) for exemption in exempt)
    ]


def area_of(message: Message) -> str:
    return next(name for name, paths in AREAS.items() if message.path.startswith(paths))


def to_paste(messages: list[Message]) -> str:
    return "\n".join(map(_blank_entry, {message.text: message for message in messages}.values()))


def _blank_entry(message: Message) -> str:
    fields = "".join(f", {{{number}}} = {field}" for number, field in enumerate(message.fields))
    return f'# {message.path}{fields}\nmsgid {json.dumps(message.text, ensure_ascii=False)}\nmsgstr ""\n'
