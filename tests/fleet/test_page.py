"""`firegate fleet serve`, in a browser and for Prometheus."""

import base64

from playwright.sync_api import expect

from tests.support import console, wait_until
from tests.support.console import chromium_page, fetch, look
from tests.support.fleet import address_of, status_of, will_of

ONE, TWO, THREE = map(address_of, (1, 2, 3))
HOSTILE = '<img src=x onerror=alert(1)>"\\\n'


def test_the_page_is_live_and_says_when_it_is_not(sites, broker, background):
    sites.add(ONE, tags=["北区"])
    sites.add(TWO, name="东站", faults=3, lines=2, age=9000, package={"serial": 5, "state": "undone"})
    sites.retain(TWO, "status", will_of(TWO))
    sites.flush()
    address = console.address_of(background("fleet", "serve", "--broker", broker.url, "--port", 0))
    with chromium_page() as page:
        page.goto(f"http://{address}/")
        names = page.locator("#sites strong")
        expect(names).to_have_text(["东站", "阳光花园"])
        sites.retain(ONE, "status", status_of(ONE, fires=2, tags=["北区"]))
        expect(names).to_have_text(["阳光花园", "东站"])
        expect(page.locator("#total-burning .figure")).to_have_text("1")
        look(page, "fleet")

        sites.add(THREE, name=HOSTILE)
        page.fill("#search", THREE.lower())
        expect(names).to_have_text([HOSTILE])
        assert page.locator("#sites img").count() == 0
        page.click("#language")
        expect(page.locator("#pulse")).to_have_text("Live")
        broker.stop()
        expect(page.locator("#trouble")).to_contain_text("The broker is away")
        assert fetch(address, "/metrics")[1].splitlines()[2:] == ["firegate_fleet_broker_up 0"]
        broker.start()
        expect(page.locator("#pulse")).to_have_text("Live")


def test_metrics_and_who_may_read_them(sites, broker, background, tmp_path):
    sites.add(ONE, name=HOSTILE, fires=2, signal=None)
    sites.flush()
    (tmp_path / "password").write_text("密码\n")
    serve = ["fleet", "serve", "--broker", broker.url, "--port", 0]
    servers = background(*serve), background(*serve, "--page-password-file", tmp_path / "password")
    plain, guarded = map(console.address_of, servers)
    metrics = wait_until(lambda: fetch(plain, "/metrics")[1]).splitlines()

    assert f'firegate_site_fires{{address="{ONE}"}} 2' in metrics
    assert rf'firegate_site_info{{address="{ONE}",name="{HOSTILE[:-3]}\"\\\n",version="1.1.0",tags=""}} 1' in metrics
    assert not [line for line in metrics if line.startswith("firegate_site_signal")]
    assert [fetch(plain, "/api/sites", Host="rebound.test")[0], fetch(plain, "/api/sites", "POST")[0]] == [403, 405]
    logins = [f"Basic {base64.b64encode(f'any:{word}'.encode()).decode()}" for word in ("", "密码")]
    assert [fetch(guarded, "/metrics", Authorization=login)[0] for login in logins] == [401, 200]
