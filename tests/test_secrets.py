"""Keys, tokens, passwords and authentication vectors reach nothing that the program writes."""

import base64
import re
import struct

import pytest
from harness import run
from pcaps.generator import gtpc, mobility
from pcaps.generator.capture import UDP, udp
from pcaps.generator.jose import bearer
from pcaps.generator.prins import Prins
from pcaps.generator.roamer import Roamer
from pcaps.generator.world import World

SECRET = "5ec2e75ec2e75ec2e75ec2e75ec2e7aa"
RAW = SECRET.encode()
IMSI = "999700000000001"


def over_http(world):
    roamer = Roamer(world.start(), 1)
    roamer.register(headers=bearer())
    path = "/nausf-auth/v1/ue-authentications"
    request = {"supiOrSuci": roamer.supi, "servingNetworkName": "5G:mnc002.mcc001.3gppnetwork.org"}
    world.ask(world.visited, "ausf", "POST", path, request).respond(
        201, {"5gAuthData": {"rand": SECRET, "autn": SECRET}}
    )
    json_type = {"content-type": "application/json"}
    for broken in b'{"kseaf":"%s",' % RAW, b'{"k\\u0073eaf":"%s","a":1,"a":2}' % RAW, b'{"kseaf":"%s' % RAW:
        world.ask(world.visited, "ausf", "POST", path, request).respond(200, broken, json_type)
    form = b"grant_type=client_credentials&client_secret=" + RAW
    link = world.ask(
        world.visited,
        "nrf",
        "POST",
        "/oauth2/token",
        form,
        {"content-type": "application/x-www-form-urlencoded"},
    )
    link.respond(200, {"access_token": SECRET, "token_type": "Bearer"})


def under_prins(world):
    prins = Prins(world, [])
    prins.request(
        "PUT", "/nausf-auth/v1/ue-authentications/1/5g-aka-confirmation", {"resStar": SECRET}, bearer()
    )
    prins.respond("HTTP/2 200 OK", {"supi": "imsi-" + IMSI, "kseaf": SECRET})


def in_older_generations(world):
    def container(protocol, code, body):
        return struct.pack("!HBBBH", protocol, 4 + len(body), code, 1, 4 + len(body)) + body

    options = b"\x80" + container(0xC023, 1, b"\x01u\x20" + RAW) + container(0xC223, 2, b"\x20" + RAW + b"u")
    roamer = gtpc.EpcRoamer(world, 1).connect(plmn="001-02", request=gtpc.ie(78, options))
    roamer.exchange(130, gtpc.ie(1, gtpc.tbcd(IMSI)), gtpc.ie(107, RAW))
    gtpc.GprsRoamer(world, 2).activate(arp=1, request=gtpc.v1_ie(132, options))
    ends = world.visited.address(60), world.home.address(60)
    asked = mobility.diameter(318, True, 1, mobility.s6a_request(world.visited, IMSI, "001-02"))
    vector = mobility.avp(268, 2001) + mobility.avp(1413, mobility.avp(1414, mobility.avp(1450, RAW)))
    mobility.send_chunks(world.wire, *ends, mobility.chunk(1, asked))
    mobility.send_chunks(
        world.wire, *ends[::-1], mobility.chunk(1, mobility.diameter(318, False, 1, vector)), tag=2
    )
    challenge = f'SIP/2.0 401 Unauthorized\r\ni: 1\r\nCSeq: 1 REGISTER\r\nWWW-Authenticate: Digest\r\n ck="{SECRET}"\r\n\r\n'
    world.wire.send(*ends[::-1], UDP, udp(5060, 5060, challenge.encode()))


def everything_written(bench, world):
    inputs, audit = bench.inputs(world), bench.audit(world)
    assert audit.faults
    db = ["--db", "store.db"]
    commands = [
        ["audit", *inputs],
        ["messages", *inputs, "--format", "jsonl"],
        ["agreement", "learn", *inputs],
        ["watch", "--replay", *inputs, "--db", "live.db", "--jsonl", "log.jsonl"],
        ["trace", *db, IMSI, "--pcap", "trace.pcapng"],
        ["report", *db, "--partner", "borealis"],
        ["report", *db, "--partner", "borealis", "--format", "json"],
        *(
            ["export", *db, each["id"], "-o", f"{each['id']}.pcapng"]
            for each in audit.findings
            if each["evidence"]
        ),
    ]
    done = [run(*command, cwd=bench.folder) for command in commands]
    files = [path for path in bench.folder.iterdir() if path.name not in ("capture.pcap", "keys.log")]
    return {path.name: path.read_bytes() for path in files} | {
        str(each.args[1:3]): (each.stdout + each.stderr).encode() for each in done
    }


def with_base64_opened(data):
    runs = [run[at:] for run in re.findall(rb"[\w+/-]{40,}", data) for at in range(4)]
    return b"".join([data, *(base64.urlsafe_b64decode(run[: len(run) // 4 * 4]) for run in runs)])


@pytest.mark.parametrize(
    "happen, has_tls",
    [(over_http, True), (over_http, False), (under_prins, True), (in_older_generations, True)],
)
def test_no_secret_is_written(bench, happen, has_tls):
    world = World(has_tls=has_tls)
    happen(world)
    keys = [line.split()[2] for line in world.wire.key_log]
    secrets = [
        RAW,
        bearer()["authorization"][-30:].encode(),
        *map(str.encode, keys),
        *map(bytes.fromhex, keys),
    ]
    written = {name: with_base64_opened(data) for name, data in everything_written(bench, world).items()}
    assert IMSI.encode() in written["store.db"]
    assert [(name, secret) for name, data in written.items() for secret in secrets if secret in data] == []
