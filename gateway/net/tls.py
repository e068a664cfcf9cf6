"""The client's TLS context. Verification cannot be turned off."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.config.settings import Tls
from gateway.util.lean import give_asyncio_tls


def client_context(settings: Tls) -> ssl.SSLContext:
    """It reads files, so call it on a thread. Raises OSError, with the name of the file."""
    give_asyncio_tls()
    with _naming("a certificate", settings.ca_file):
        context = ssl.create_default_context(cafile=settings.ca_file)
    # Python 3.13 sets both flags, and 3.11 neither. STRICT refuses a CA with no key usage, as `openssl req -x509`
    # makes it. PARTIAL_CHAIN lets `ca_file` hold an intermediate. The chain and the name are verified either way.
    context.verify_flags = context.verify_flags & ~ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
    if settings.cert_file:
        with _naming("a certificate and its unencrypted key", settings.cert_file, settings.key_file):
            # Without a password, OpenSSL would ask the terminal for the one of an encrypted key.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    return context


@contextmanager
def _naming(expected: str, *paths: Path | None) -> Iterator[None]:
    """OpenSSL's errors do not say which file they are about."""
    named = [path for path in paths if path]
    for path in named:
        try:
            path.open("rb").close()
        except OSError as error:
            raise OSError(f"{path} cannot be read: {error.strerror}") from None
    try:
        yield
    except ssl.SSLError:
        raise OSError(f"{' and '.join(map(str, named))} must hold {expected}, in PEM") from None
