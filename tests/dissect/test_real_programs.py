"""Real programs talk in a network namespace of the test's own, and roamtap audits what was captured there."""

import os
import subprocess

import pytest
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from harness import needs, rows
from pcaps.generator.http2 import compact
from pcaps.generator.network import AURORA, BOREALIS, authority
from pcaps.generator.pki import pem
from pcaps.generator.roamer import profile
from pcaps.generator.world import World

CAPTURE = """
ip link set lo up
dumpcap -q -i lo -w live.pcapng 2>dumpcap.log & capture=$!
# A datagram that reaches the file shows that all before it has.
settle() { for _ in $(seq 200); do echo "$1" >/dev/udp/127.0.0.9/9; grep -qa "$1" live.pcapng 2>/dev/null && return; sleep 0.05; done; exit 1; }
settle has-begun
%s
settle has-ended
kill $capture; wait $capture
"""


def capture_in_namespace(folder, script):
    namespace = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child"]
    if subprocess.run([*namespace, "true"], capture_output=True).returncode:
        pytest.skip("cannot make a network namespace here")
    done = subprocess.run(
        [*namespace, "bash", "-ec", CAPTURE % script], cwd=folder, capture_output=True, text=True, timeout=90
    )
    assert done.returncode == 0, done.stdout + done.stderr


def write_identity(folder, network):
    key = ec.generate_private_key(ec.SECP256R1())
    (folder / f"{network.name}.key").write_bytes(
        key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    )
    (folder / f"{network.name}.crt").write_bytes(pem(authority(network).issue(network.sepp_names, key=key)))


@needs("nghttpd", "curl", "dumpcap", "unshare", "ip")
@pytest.mark.parametrize("version", ["1.2", "1.3"])
def test_nghttp2_at_both_ends_of_mutual_tls(bench, version):
    """The client is curl, which speaks HTTP/2 through libnghttp2; nghttp itself writes no key log."""
    world, folder, name = World(), bench.folder, BOREALIS.host("sepp")
    agreements = world.agreements()
    agreements["operator"] |= {"networks": ["127.0.0.1"], "sepps": ["127.0.0.1"]}
    agreements["partners"][0]["networks"] = ["127.0.0.2"]
    bench.inputs(world, agreements=agreements)
    handshake, data = "n32c-handshake/v1/exchange-capability", "nudm-sdm/v2/imsi-999700000000001/sm-data"
    files = {
        f"www/{handshake}": {**world.introduction(BOREALIS), "selectedSecCapability": "TLS"},
        f"www/{data}": [
            {"filler": "x" * 50000, "dnnConfigurations": {"internet": {"5gQosProfile": profile(arp=3)}}}
        ],
        "offer": {**world.introduction(AURORA), "supportedSecCapabilityList": ["TLS"]},
    }
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(compact(content))
    for network in (AURORA, BOREALIS):
        write_identity(folder, network)
    curl = f"SSLKEYLOGFILE=keys.log curl -sSf -o /dev/null --noproxy '*' --http2 --tls-max {version} --resolve {name}:8443:127.0.0.2 --cacert partner-root.pem --cert Aurora.crt --key Aurora.key"
    capture_in_namespace(
        folder,
        f"""
        nghttpd --verify-client --padding=20 -a 127.0.0.2 -d www 8443 Borealis.key Borealis.crt &
        {curl} --retry 20 --retry-delay 1 --retry-connrefused -H 'content-type: application/json' --data-binary @offer https://{name}:8443/{handshake}
        {curl} https://{name}:8443/{data}""",
    )

    inputs = ["live.pcapng", "--keylog", "keys.log", "--agreements", "agreements.yaml"]
    audit = bench.audit_files(*inputs)
    assert audit.only("qos.arp-priority")["subscriber"] == "imsi-999700000000001" and not audit.notices
    (peer,) = audit.listing("peers")
    assert (peer["state"], peer["tls_version"], peer["initiator_certificate"]) == (
        "established",
        f"TLS {version}",
        AURORA.host("sepp1"),
    )
    assert [
        each.get("status") for each in rows("messages", *inputs, cwd=folder) if each["protocol"] == "http2"
    ] == [None, 200, None, 200]


def loopback_agreements(bench):
    world = World()
    agreements = world.agreements()
    agreements["operator"] |= {"networks": ["127.0.0.1"], "sepps": []}
    agreements["partners"][0]["networks"] = ["127.0.0.2"]
    bench.inputs(world, agreements=agreements)
    return ["live.pcapng", "--agreements", "agreements.yaml"]


GGSN_CONFIGURATION = """ggsn home
 gtp state-dir .
 gtp bind-ip 127.0.0.2
 apn internet
  gtpu-mode tun
  tun-device tun4
  type-support v4
  ip prefix dynamic 100.64.0.0/24
  ip ifconfig 100.64.0.0/24
  no shutdown
 default-apn internet
 no shutdown ggsn
"""


@needs("osmo-ggsn", "sgsnemu", "dumpcap", "unshare", "ip")
@pytest.mark.skipif(not os.access("/dev/net/tun", os.W_OK), reason="needs /dev/net/tun")
def test_osmo_ggsn_with_sgsnemu(bench):
    inputs = loopback_agreements(bench)
    (bench.folder / "ggsn.cfg").write_text(GGSN_CONFIGURATION)
    capture_in_namespace(
        bench.folder,
        """
        osmo-ggsn -c ggsn.cfg &
        for _ in $(seq 200); do ip address show tun4 2>/dev/null | grep -q 100.64 && break; sleep 0.05; done
        timeout -s KILL 4 sgsnemu -l 127.0.0.1 -r 127.0.0.2 --statedir . --pidfile sgsn.pid --imsi 999700000000001 \\
            --apn internet --pinghost 100.64.0.0 --pingcount 3 --pingrate 10 || true""",
    )
    audit = bench.audit_files(*inputs)
    assert audit.only("gtpc.missing-location")["subscriber"] == "imsi-999700000000001"
    [session] = audit.listing("sessions")
    assert (session["seen_on"], session["dnn"], session["uplink_packets"]) == ("Gp", "internet", 3)
    assert audit.stats["g_pdus_matched"] == audit.stats["g_pdus"]


@needs("sipp", "dumpcap", "unshare", "ip")
@pytest.mark.parametrize("transport", ["u1", "t1"])
def test_sipp_calls_across_the_border(bench, transport):
    inputs = loopback_agreements(bench)
    capture_in_namespace(
        bench.folder,
        f"""
        sipp -sn uas -t {transport} -i 127.0.0.2 -p 5060 -mp 7000 -nostdin >uas.log &
        for _ in $(seq 200); do ss -tuln | grep -q :5060 && break; sleep 0.05; done
        sipp -sn uac -t {transport} -i 127.0.0.1 -p 5061 -s +15550100002 -m 3 -timeout 20 -nostdin 127.0.0.2:5060 >uac.log""",
    )
    audit = bench.audit_files(*inputs)
    # SIPp's plain calls have none of the IMS headers, and offer only G.711.
    assert audit.faults == {"ims.request-uri", "ims.missing-header", "ims.codec"}
    assert [each["count"] for each in audit.of("ims.request-uri")] == [3]
    [calls] = [each for each in audit.listing("kpi", "--interval", "1d") if each["procedure"] == "IMS call"]
    assert (calls["attempts"], calls["successes"]) == (3, 3)
