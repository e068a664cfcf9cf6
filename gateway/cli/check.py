import argparse
import os
from pathlib import Path

import yaml

from gateway.cli.common import add_config, add_json, print_json, tell, warn
from gateway.config import amendment
from gateway.config.loader import warnings_about
from gateway.config.settings import Source
from gateway.config.site import load_site
from gateway.console.protection import require_protection
from gateway.points.lookup import table_path
from gateway.points.table import read_table
from gateway.schema.document import commented_passwords


def configure(parser: argparse.ArgumentParser) -> None:
    add_config(parser)
    add_json(parser)


def execute(options: argparse.Namespace) -> None:
    site = load_site(options.config)
    settings, remote = site.settings, site.overrides.values
    for warning in (*site.problems, *commented_passwords(site.texts[site.path]), *warnings_about(settings)):
        warn(warning)
    require_protection(settings.console, settings.console.host, options.config)
    for source in settings.sources:
        _check_table(source, settings.data_dir)
    if options.json:
        print_json(settings.to_json() | {"remote_changes": remote})
        return
    print(yaml.safe_dump(settings.to_json(), allow_unicode=True, sort_keys=False), end="")
    if os.path.exists(settings.data_dir / amendment.FILE_NAME):
        tell(f"# amended by a site package: {settings.data_dir / amendment.FILE_NAME}")
    for path, text in remote.items():
        tell(f"# changed remotely: {path} = {text!r}")


def _check_table(source: Source, data_dir: Path) -> None:
    if path := table_path(source, data_dir):
        if path != source.points:
            warn(f"sources.{source.name}.points: the table uploaded in the console is in use")
        for problem in read_table(path).problems[:20]:
            warn(f"{path}: {problem}")
