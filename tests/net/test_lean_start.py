"""The gateway starts without OpenSSL, and asyncio still does TLS once it is wanted."""

import subprocess
import sys
from pathlib import Path

from tests.support.certificates import certificate

LATE_TLS = """
import sys
from gateway.util import lean
lean.begin_start_up()
import asyncio
assert "_ssl" not in sys.modules

async def main(cert, key):
    heard = asyncio.Queue()
    lean.give_asyncio_tls()
    import ssl
    theirs = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    theirs.load_cert_chain(cert, key)
    server = await asyncio.start_server(lambda *pair: heard.put_nowait(pair), "127.0.0.1", 0, ssl=theirs)
    address = server.sockets[0].getsockname()
    try:
        await asyncio.open_connection(*address, ssl=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT))
    except ssl.SSLCertVerificationError:
        print("refused")
    _, writer = await asyncio.open_connection(*address, ssl=ssl.create_default_context(cafile=cert))
    writer.write(bytes(300_000))
    reader, _ = await heard.get()
    print(len(await reader.readexactly(300_000)))

asyncio.run(main(*sys.argv[1:]))
"""


def test_tls_works_and_verifies_on_a_loop_that_began_without_it(tmp_path):
    command = [sys.executable, "-c", LATE_TLS, *certificate(tmp_path, "centre")]
    result = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert result.stdout.split() == ["refused", "300000"], result.stderr


def test_a_site_without_tls_never_maps_openssl(gateway, line, center):
    gateway.configure(sources=[{"driver": "fuan", "port": line.path}], centers=[{"url": center.url}]).start()
    center.wait_connected()
    assert "libssl" not in Path(f"/proc/{gateway.process.pid}/maps").read_text()
