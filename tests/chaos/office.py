"""The holder of the site's key: it signs one upgrade, and site packages."""

import itertools
import shutil
import socket

import yaml

from gateway.ota.keys import load_private_key
from gateway.ota.package import Package, write_package
from gateway.ota.package_build import pack_site
from tests.support.gateway import firegate
from tests.support.installation import build_bundle


class Office:
    def __init__(self, folder, changes):
        self._folder = folder / "office"
        firegate("ota", "keygen", "--out", self._folder)
        shutil.copy(self._folder / "ota.pub", folder)
        self.bundle = build_bundle(self._folder, self._folder / "ota.key", "2.0.0", changes)
        self._key = load_private_key(self._folder / "ota.key")
        self._serials = itertools.count(1)
        self._deaf_port = socket.socket()
        self._deaf_port.bind(("127.0.0.1", 0))
        self.dead_url = f"tcp://127.0.0.1:{self._deaf_port.getsockname()[1]}"

    def package(self, settings):
        """Made in this process, to leave the processor to the gateway."""
        (self._folder / "gateway.yaml").write_text(yaml.safe_dump(settings))
        address, site, _ = pack_site(self._folder)
        file = self._folder / "package.site"
        file.write_bytes(write_package(Package(address, next(self._serials), [], site), self._key))
        return file

    def close(self):
        self._deaf_port.close()
