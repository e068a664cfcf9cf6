"""The installer's file, or the last one that worked, and the remote settings over it, as one."""

import contextlib
import os
from dataclasses import dataclass, replace
from pathlib import Path

from gateway.config.amendment import amended
from gateway.config.data_dir import data_dir_of
from gateway.config.last_good import LastGood, find_last_good, same_folder
from gateway.config.loader import build_settings
from gateway.config.overrides import Overrides, overlay, read_overrides
from gateway.config.settings import Settings
from gateway.schema.document import ConfigError, Node, Texts, parse_document, read_document, read_text


@dataclass(frozen=True)
class Site:
    path: Path
    document: Node
    texts: Texts
    """Of the file and those that it includes, as they were when it was loaded."""
    settings: Settings
    overrides: Overrides
    problems: tuple[str, ...] = ()
    """Why some remote settings are not in effect."""
    mistake: str = ""
    """What is wrong with the file, if these are the last settings that worked instead."""

    @property
    def as_last_good(self) -> LastGood:
        return LastGood(self.path, self.settings.data_dir, self.texts)

    def document_with(self, overrides: Overrides) -> Node:
        """Raises ConfigError."""
        document = self.document
        for path, text in overrides.values.items():
            try:
                document = overlay(document, path, text)
            except KeyError as error:
                raise ConfigError(f"there is no {error}", key=path) from None
        return document

    def with_overrides(self, overrides: Overrides, read_secrets: bool = False) -> "Site":
        """Raises ConfigError if the result is not valid."""
        settings = build_settings(self.document_with(overrides), self.path.parent, read_secrets, dict(self.texts))
        return replace(self, settings=settings, overrides=overrides, problems=())

    def error_in_data_dir(self, problem: str) -> ConfigError:
        assert isinstance(self.document.value, dict)
        place: Node = self.document.value.get("data_dir", self.document)
        return place.error("data_dir", problem)


def site_data_dir(path: Path) -> Path:
    """As the file names it."""
    return data_dir_of(read_document(path), path.absolute().parent)


def load_site(path: Path, read_secrets: bool = True) -> Site:
    """A mistake in the file raises ConfigError. Remote settings that no longer fit are only reported."""
    written, last = read_text(path), find_last_good(path)
    data_dir = last.data_dir if last else data_dir_of(parse_document(written, path), path.absolute().parent)
    site = _build(path, {path.absolute(): amended(path, written, data_dir)}, read_secrets)
    if last:
        for file, text in site.texts.items():
            _refuse_if_cut(file, text, last.texts.get(file, ""))
    return site


def site_of_text(path: Path, text: str, overrides: Overrides) -> Site:
    """What the file would mean if it held this text. Raises ConfigError."""
    return _build(path, {path.absolute(): text}, read_secrets=True).with_overrides(overrides, read_secrets=True)


def reload_site(path: Path, data_dir: Path) -> Site:
    """For a gateway that is running on `data_dir`. Raises ConfigError."""
    site = load_site(path, read_secrets=False)
    if not same_folder(site.settings.data_dir, data_dir):
        raise site.error_in_data_dir("takes a restart to change")
    return site


def site_to_run(path: Path) -> Site:
    """What a start runs on. Raises ConfigError only if there are no settings that worked."""
    last = find_last_good(path)
    try:
        site = load_site(path, read_secrets=False)
        data_dir = site.settings.data_dir
        if last and not same_folder(data_dir, last.data_dir) and not _can_be_written(data_dir):
            raise site.error_in_data_dir(f"{data_dir} cannot be written")
    except ConfigError as mistake:
        return _fall_back(last, mistake)
    return site


def site_in_use(path: Path) -> Site:
    """For the commands that work beside the gateway, which stays in its `data_dir` until it starts again."""
    last = find_last_good(path)
    try:
        return reload_site(path, last.data_dir) if last else load_site(path, read_secrets=False)
    except ConfigError as mistake:
        return _fall_back(last, mistake)


def _fall_back(last: LastGood | None, mistake: ConfigError) -> Site:
    if last:
        with contextlib.suppress(ConfigError):  # a newer release may have kept it
            return replace(_build(last.config, dict(last.texts), read_secrets=False), mistake=str(mistake))
    raise mistake


def _refuse_if_cut(file: Path, text: str, before: str) -> None:
    """What is left of a file can still be valid: port 7000 becomes port 70."""
    if len(text) < len(before) and before.startswith(text) and "\n" not in before[len(text) - 1 : len(text) + 1]:
        problem = "the file is cut off in the middle of this line; if that is meant, end the line"
        raise ConfigError(problem, file, text.count("\n") + 1)


def _can_be_written(folder: Path) -> bool:
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    return os.path.isdir(nearest) and os.access(nearest, os.W_OK)


def _build(path: Path, texts: Texts, read_secrets: bool) -> Site:
    document = parse_document(texts[path.absolute()], path)
    path = path.absolute()
    site = Site(path, document, texts, build_settings(document, path.parent, read_secrets, texts), Overrides())
    try:
        stored = read_overrides(site.settings.data_dir)
    except ConfigError as error:
        return replace(site, problems=(str(error),))
    try:
        return site.with_overrides(stored, read_secrets) if stored.values or stored.fallbacks else site
    except ConfigError:
        return _with_those_that_fit(site, stored, read_secrets)


def _with_those_that_fit(site: Site, stored: Overrides, read_secrets: bool) -> Site:
    problems = []
    for key, text in stored.values.items():
        try:
            site = site.with_overrides(replace(stored, values=site.overrides.values | {key: text}), read_secrets)
        except ConfigError as error:
            problems.append(f"the remote setting {key} is ignored: {error.problem}")
    return replace(site, problems=tuple(problems))
