"""The webhook behind a hospital's certificates and proxies."""

import os
import ssl
import sys

import pytest

from flows.orchestration import settings
from tasks.record.ledger import now
from tasks.schedule.memory import Memory
from tasks.schedule.webhook import announce_failure
from tests.support.network import own_certificate, relay
from tests.support.serving import mock_webhook

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs OpenSSL's store, and all of 127.0.0.0/8")


@pytest.fixture
def tell(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy") or name.startswith("SSL_CERT_"):
            monkeypatch.delenv(name)

    def tell(webhook):
        monkeypatch.setenv("STAGEWISE_WEBHOOK", webhook.address)
        return announce_failure(Memory(), "a cause", now())

    return tell


@pytest.mark.parametrize("place", ["the system's store", "SSL_CERT_FILE"])
def test_an_issuer_is_trusted_once_it_is_installed(tmp_path, monkeypatch, tell, place):
    context, issuer = own_certificate(tmp_path)
    with mock_webhook(tls=context) as webhook:
        (warning,) = tell(webhook)
        assert "certificate is not trusted" in warning and "s3cret" not in warning
        assert webhook.messages == []
        if place == "SSL_CERT_FILE":
            monkeypatch.setenv(place, str(issuer))
        else:
            store = ssl.get_default_verify_paths()._replace(cafile=str(issuer))
            monkeypatch.setattr(ssl, "get_default_verify_paths", lambda: store)
            monkeypatch.setattr(ssl.SSLContext, "set_default_verify_paths", lambda it: it.load_verify_locations(issuer))
        assert tell(webhook) == []
    assert len(webhook.messages) == 1


def test_a_socks_proxy_is_used_in_the_environment_of_a_tick_under_prefect(tmp_path, monkeypatch, tell):
    # Unlike 127.0.0.1, this address is not exempt from proxies.
    with mock_webhook("127.0.0.2") as webhook, relay(webhook.server_address, socks=True) as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.port}")
        with settings.applied(settings.private_environment(tmp_path)):
            assert tell(webhook) == []
        assert (proxy.asked, len(webhook.messages)) == ([webhook.server_address], 1)

        monkeypatch.setenv("ALL_PROXY", f"socks4://127.0.0.1:{proxy.port}")
        assert "socks5://" in tell(webhook)[0]
