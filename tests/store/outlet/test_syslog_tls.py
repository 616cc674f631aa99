"""Syslog over TLS (RFC 5425), against a server on loopback."""

import ipaddress
import socket
import ssl
import threading
from datetime import datetime

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from harness import DEMO_INPUTS, rows, run

from pcaps.generator.pki import Authority, common_name, pem

REPLAY = ["watch", "--replay", *DEMO_INPUTS]
LOOPBACK = x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
ALWAYS, PAST = (datetime(2020, 1, 1), datetime(2099, 1, 1)), (datetime(2020, 1, 1), datetime(2021, 1, 1))


class Collector:
    def __init__(self, folder):
        self.folder, self.authority, self.stream = folder, Authority("logs"), b""
        self.context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.ca = folder / "ca.pem"
        self.ca.write_bytes(pem(self.authority.certificate))

    def identity(self, file, name, valid=ALWAYS):
        key = ec.generate_private_key(ec.SECP256R1())
        certificate = self.authority.sign(common_name(file), key, x509.SubjectAlternativeName([name]), valid)
        secret = key.private_bytes(
            serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )
        (self.folder / file).write_bytes(pem(certificate) + secret)
        return self.folder / file

    def accept(self, listener):
        with listener, listener.accept()[0] as connection:
            try:
                self.stream = self.context.wrap_socket(connection, server_side=True).makefile("rb").read()
            except OSError:
                pass

    def collect(self, *arguments, name=LOOPBACK, valid=ALWAYS, host="127.0.0.1"):
        """Takes one connection, and returns what `watch` said and the rules of the messages."""
        self.context.load_cert_chain(self.identity("server.pem", name, valid))
        listener = socket.create_server(("127.0.0.1", 0))
        target = f"tls://{host}:{listener.getsockname()[1]}"
        thread = threading.Thread(target=self.accept, args=[listener], daemon=True)
        thread.start()
        said, rules = run(*REPLAY, "--syslog", target, *arguments).stderr, []
        thread.join(20)
        while self.stream:
            size, rest = self.stream.split(b" ", 1)
            rules.append(rest.split()[5].decode())
            self.stream = rest[int(size) :]
        return said, sorted(rules)


@pytest.fixture
def collector(tmp_path):
    return Collector(tmp_path)


@pytest.fixture(scope="module")
def all_rules():
    return sorted(each["rule"] for each in rows("audit", *DEMO_INPUTS))


@pytest.mark.parametrize("host, name", [("127.0.0.1", LOOPBACK), ("localhost", x509.DNSName("localhost"))])
@pytest.mark.parametrize("version", [ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3])
def test_a_server_with_a_trusted_certificate_gets_every_alert(collector, all_rules, host, name, version):
    collector.context.maximum_version = version
    assert collector.collect("--syslog-ca", collector.ca, host=host, name=name)[1] == all_rules


@pytest.mark.parametrize(
    "has_ca, certificate, words",
    [
        (False, {}, "unable to get local issuer"),
        (True, {"name": x509.DNSName("other.example")}, "IP address mismatch"),
        (True, {"name": x509.DNSName("other.example"), "host": "localhost"}, "hostname mismatch"),
        (True, {"valid": PAST}, "has expired"),
    ],
)
def test_a_server_that_cannot_be_verified_gets_nothing(collector, has_ca, certificate, words):
    said, rules = collector.collect(*["--syslog-ca", collector.ca] * has_ca, **certificate)
    assert rules == [] and "certificate is not trusted" in said and words in said


def test_alerts_wait_until_the_probe_has_the_certificate_that_the_server_asks_for(collector, all_rules):
    collector.context.verify_mode = ssl.CERT_REQUIRED
    collector.context.load_verify_locations(collector.ca)
    arguments = ["--syslog-ca", collector.ca, "--db", collector.folder / "live.db"]
    said, rules = collector.collect(*arguments)
    assert rules == [] and "did not receive the findings after #0" in said
    own = collector.identity("probe.pem", x509.DNSName("probe.example"))
    assert collector.collect(*arguments, "--syslog-cert", own)[1] == all_rules


@pytest.mark.parametrize(
    "arguments, words",
    [
        (["tls://127.0.0.1:1", "--syslog-ca", "absent.pem"], "absent.pem: No such file"),
        (["tls://127.0.0.1:1", "--syslog-cert", "ca.pem"], "no usable key"),
        (["tls://127.0.0.1:1", "--syslog-key", "ca.pem"], "needs --syslog-cert"),
        (["tcp://127.0.0.1:1", "--syslog-ca", "ca.pem"], "begins with tls://"),
    ],
)
def test_files_that_cannot_work_are_refused_at_the_start(collector, arguments, words):
    assert words in run(*REPLAY, "--syslog", *arguments, status=2, cwd=collector.folder).stderr
