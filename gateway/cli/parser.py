"""argparse in the user's language. Words are translated only as they are shown, so `run` loads no catalogue."""

import argparse
import os
import re
import sys
import textwrap
from contextlib import suppress
from typing import Any, NoReturn

from gateway.cli.common import localised
from gateway.language import ENGLISH, language_of_environment
from gateway.util.text import columns

_USAGE = "usage: "
_USUAL_WIDTH = 80
# A line may break before any Chinese character or ASCII word, but not before closing punctuation.
_UNBREAKABLE = r" *[（“\[]*(?:[!-~]+|\S)[，。；：、？）”\]]*"


class Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"formatter_class": _Formatter, **options})

    def error(self, message: str) -> NoReturn:
        self.print_usage(sys.stderr)
        self.exit(2, localised(f"{self.prog}: error: {message}") + "\n")


def add_commands(parser: argparse.ArgumentParser, dest: str) -> "argparse._SubParsersAction[Any]":
    return parser.add_subparsers(dest=dest, required=True, metavar="COMMAND", help="each has a --help of its own")


def add_command(commands: "argparse._SubParsersAction[Any]", name: str, summary: str) -> argparse.ArgumentParser:
    """The summary stands in the list of commands, and at the head of the command's own help."""
    command: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=_as_description(summary))
    return command


def _as_description(summary: str) -> str:
    """Only English needs the capital and the full stop, and with them the catalogue would not know it."""
    return f"{summary[0].upper()}{summary[1:]}." if language_of_environment() == ENGLISH else summary


def _terminal_width() -> int:
    with suppress(KeyError, ValueError):
        if (width := int(os.environ["COLUMNS"])) > 0:
            return width
    with suppress(OSError):
        return os.get_terminal_size(1).columns or _USUAL_WIDTH
    return _USUAL_WIDTH


class _Formatter(argparse.HelpFormatter):
    def __init__(self, prog: str) -> None:
        """Left to find the width itself, argparse would load shutil and three compressors into every command."""
        super().__init__(prog, width=_terminal_width() - 2)

    def start_section(self, heading: str | None) -> None:
        super().start_section(heading and localised(heading, "heading"))

    def format_help(self) -> str:
        """The translation is as wide as the English, so the lines below it stay aligned."""
        text = super().format_help()
        return text.replace(_USAGE, localised(_USAGE, "heading"), 1) if _USAGE in text else text

    def _split_lines(self, text: str, width: int) -> list[str]:
        translated = localised(text)
        return super()._split_lines(text, width) if translated == text else _wrap(translated, width)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        """A text of several lines keeps its layout."""
        lines = localised(text).split("\n") if "\n" in text else self._split_lines(text, width - len(indent))
        return textwrap.indent("\n".join(lines), indent)


def _wrap(text: str, width: int) -> list[str]:
    lines = [""]
    for piece in re.findall(_UNBREAKABLE, text):
        if lines[-1] and columns(lines[-1] + piece) > width:
            lines.append(piece.lstrip())
        else:
            lines[-1] += piece
    return lines
