"""A real centre's model behind a socket that can fail, with a note of all that it ever showed."""

import contextlib
import socket
import struct
import time
import unicodedata

from tests.chaos.evidence import Sighting, Witness
from tests.support.real_centers import PROFILES, FoxEdge, ModelServer, ProductionAsBuilt, TorchLink

_RESET_ON_CLOSE = struct.pack("ii", 1, 0)


class Centre(ModelServer):
    """`deaf` loses what the gateway sends, and `mute` what the centre answers."""

    def __init__(self, model, points):
        super().__init__(model)
        self.name = model.__name__
        self.settings = {"name": self.name, "url": self.url, **PROFILES[model]}
        self._points = points
        self._sightings = []
        self._cut = set()
        apply_all = self.model.apply_all
        self.model.apply_all = lambda uploads: apply_all(self._watched(uploads))

    def cut_links(self):
        """As when a router forgets them: they carry nothing ever again, and nobody is told. A new one works."""
        self._cut |= set(self._peers)

    def drop(self):
        """As in a crash. Closing in order would tell a gateway under `no-ack` that its frame had been read."""
        self.cut_links()
        for peer in list(self._peers):
            with contextlib.suppress(OSError):
                peer.shutdown(socket.SHUT_RD)

    def witness(self):
        with self._turn:
            shown = {self._points.named(point): set(kinds) for point, kinds in self.model.shown.items()}
            gets_resets = not isinstance(self.model, FoxEdge | TorchLink)
            return Witness(list(self._sightings), shown, isinstance(self.model, ProductionAsBuilt), gets_resets)

    def _watched(self, uploads):
        """The model asks for the next object when it has applied the last."""
        for upload in uploads:
            yield upload
            if point := self.model.point_of(upload):
                label = unicodedata.normalize("NFKC", upload.location.partition("&&")[0])
                shows = frozenset(self.model.points.get(point, ()))
                self._sightings.append(Sighting(time.monotonic(), self._points.named(point), shows, label))

    def _serve(self, peer, connection):
        buffer, hangs_up = b"", False
        self._peers.append(peer)
        with peer, contextlib.suppress(OSError):
            while not hangs_up and self._listener and (data := peer.recv(65536)):
                if self.deaf:  # TCP leaves no holes, so nothing that follows arrives either
                    self._cut.add(peer)
                if peer not in self._cut:
                    with self._turn:
                        (reply, hangs_up), buffer = self.model.take(buffer + data)
                    peer.sendall(b"" if self.mute else reply)
            if not hangs_up:
                peer.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _RESET_ON_CLOSE)
        self._peers.remove(peer)
        self._cut.discard(peer)
