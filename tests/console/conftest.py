import pytest

from tests.support.console import Client, address_of, chromium_page


@pytest.fixture
def serve(gateway, background):
    """Starts the console of `gateway`, and returns its address."""
    return lambda *arguments: address_of(background("console", "-c", gateway.config, "--port", 0, *arguments))


@pytest.fixture
def owner(serve):
    """Starts the console, and claims it."""
    return lambda language="en": Client(serve(), language).claim()


@pytest.fixture
def page():
    with chromium_page() as page:
        yield page
