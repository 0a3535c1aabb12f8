"""A relay, a SOCKS proxy and a certificate authority, all on loopback."""

import datetime as dt
import ipaddress
import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


@contextmanager
def relay(target, *, socks=False):
    """Passes connections on to `target` and nowhere else. While its `down` is set, it drops them all.

    As a SOCKS 5 proxy, it notes in `asked` where it was asked to go.
    """

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            near = self.request
            if socks:
                near.recv(257)
                near.sendall(b"\x05\x00")
                request = near.recv(10)
                server.asked.append((socket.inet_ntoa(request[4:8]), int.from_bytes(request[8:])))
                near.sendall(b"\x05\x00\x00\x01" + bytes(6))
            with suppress(OSError), socket.create_connection(target) as far:
                while not server.down:
                    for source in select.select([near, far], [], [], 0.1)[0]:
                        if not (data := source.recv(2**16)):
                            return
                        (far if source is near else near).sendall(data)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        server.daemon_threads, server.down, server.asked, server.port = True, False, [], server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.down = True
            server.shutdown()


def own_certificate(folder):
    """The context of a server at 127.0.0.1, and the file of the certificate that vouches for it."""
    key, now = ec.generate_private_key(ec.SECP256R1()), dt.datetime.now(dt.UTC)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "A hospital")])
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - dt.timedelta(days=1), now + dt.timedelta(days=1))
        .add_extension(x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False)
        .sign(key, hashes.SHA256())
    )
    pem, public, private = serialization.Encoding.PEM, folder / "certificate.pem", folder / "key.pem"
    public.write_bytes(certificate.public_bytes(pem))
    private.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(public, private)
    return context, public
