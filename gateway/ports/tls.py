"""The client's TLS context. Verification cannot be turned off."""

import ssl

from gateway.config.settings import Tls


def client_context(settings: Tls) -> ssl.SSLContext:
    """It reads files, so call it on a thread. Raises OSError."""
    context = ssl.create_default_context(cafile=settings.ca_file)
    if settings.cert_file:
        # Without a password, OpenSSL would ask the terminal for the one of an encrypted key.
        context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    return context
