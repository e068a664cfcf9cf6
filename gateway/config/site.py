"""The installer's file and the remote settings over it, as one."""

from dataclasses import dataclass, replace
from pathlib import Path

from gateway.config.document import ConfigError, Node, data_dir_of, read_document
from gateway.config.loader import build_settings
from gateway.config.overrides import Overrides, overlay, read_overrides
from gateway.config.settings import Settings


@dataclass(frozen=True)
class Site:
    path: Path
    document: Node
    settings: Settings
    overrides: Overrides
    problems: tuple[str, ...] = ()
    """Why some remote settings are not in effect."""

    def with_overrides(self, overrides: Overrides, read_secrets: bool = True) -> "Site":
        """Raises ConfigError if the result is not valid."""
        document = self.document
        for path, text in overrides.values.items():
            try:
                document = overlay(document, path, text)
            except KeyError as error:
                raise ConfigError(f"there is no {error}", key=path) from None
        settings = build_settings(document, self.path.parent, read_secrets)
        return Site(self.path, self.document, settings, overrides)


def site_data_dir(path: Path) -> Path:
    return data_dir_of(read_document(path), path.absolute().parent)


def load_site(path: Path, read_secrets: bool = True) -> Site:
    """A mistake in the file raises ConfigError. Remote settings that no longer fit are only reported."""
    document = read_document(path)
    path = path.absolute()
    site = Site(path, document, build_settings(document, path.parent, read_secrets), Overrides())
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
