"""PRINS is decrypted with the exporter secret of N32-c."""

import pytest

from pcaps.generator.jose import bearer
from pcaps.generator.prins import Prins, Secret
from pcaps.generator.world import World

SUPI = "imsi-999700000000001"
KEY = "5e" * 32


@pytest.fixture
def world():
    """Without the usual handshake for TLS."""
    return World()


def confirm(prins, patches=()):
    path = ["/nausf-auth/v1/ue-authentications/", Secret(SUPI), "/5g-aka-confirmation"]
    prins.request("PUT", path, {"resStar": Secret(KEY)}, {"authorization": Secret(bearer()["authorization"])})
    prins.respond(
        "200", {"authResult": "AUTHENTICATION_SUCCESS", "supi": Secret(SUPI), "kseaf": Secret(KEY)}, patches
    )


@pytest.mark.parametrize(
    "options", [{}, {"first_index": 1}, {"suite": "A256GCM", "digest": "sha384"}, {"has_binary_id": True}]
)
def test_the_subscriber_is_named_and_secrets_stay_masked(bench, world, options):
    prins = Prins(world, [], encrypts=True, **options)
    confirm(prins)
    request, response = bench.http(world)[-2:]
    assert request["subscriber"] == SUPI and SUPI in request["path"]
    assert request["headers"]["authorization"] == "***" and request["body"] == {"resStar": "***"}
    assert response["body"] == {"authResult": "AUTHENTICATION_SUCCESS", "supi": SUPI, "kseaf": "***"}
    bench.audit(world)
    assert KEY.encode() not in (bench.folder / "store.db").read_bytes()


@pytest.mark.parametrize("secret", ["", "00" * 32])
def test_nothing_is_decrypted_without_the_right_secret(bench, world, secret):
    confirm(Prins(world, [], encrypts=True))
    log = world.wire.key_log
    log[:] = [f"{line[:81]}{secret}\n" if line.startswith("EXPORTER_SECRET") else line for line in log]
    assert bench.http(world)[-1]["body"]["supi"] == {"encBlockIndex": 0}
    assert bench.audit(world).faults == set()


def test_a_key_that_an_ipx_moved_under_another_name_stays_encrypted(bench, world):
    prins = Prins(world, [], encrypts=True)
    confirm(prins, [prins.patch({"op": "copy", "from": "/payload/2/value", "path": "/payload/0/value"})])
    assert bench.http(world)[-1]["body"]["authResult"] == {"encBlockIndex": 1}
