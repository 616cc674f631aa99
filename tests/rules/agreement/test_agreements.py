import json
import re
import subprocess

import pytest
import yaml
from harness import DEMO, DEMO_INPUTS, PROGRAM, ROOT, run
from jsonschema import Draft202012Validator

CLEAN = (DEMO / "agreements.yaml").read_text().replace("borealis-root.pem", str(DEMO / "borealis-root.pem"))
SCHEMA = json.loads((ROOT / "packaging/schema/agreements.schema.json").read_text())


def check(tmp_path, content, status=0):
    (tmp_path / "a.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("agreement", "check", "a.yaml", cwd=tmp_path, status=status)


def test_it_shows_how_the_file_was_read(tmp_path):
    out = check(tmp_path, CLEAN).stdout
    assert (
        "999-70, 999-071" in out
        and "ARP 14-15, may not pre-empt, pre-emptable" in out
        and "50 Mbps up, 200 Mbps down" in out
    )


@pytest.mark.parametrize(
    "variant",
    [
        b"\xef\xbb\xbf" + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "  \r\n"),
        CLEAN + "---\n",
        CLEAN.replace(": ", ":\u00a0"),
        CLEAN.replace("50 Mbps", "50Mbit/s")
        .replace("001-01", "00101")
        .replace("999-70", "999/70")
        .replace("both", "Both")
        .replace("ims", "IMS"),
        json.dumps(yaml.safe_load(CLEAN)),
        CLEAN.replace("{5qi: 5, arp_priority: 12}", "&row {qci: 5, arp_priority: 12-15}").replace(
            "{5qi: 1, arp_priority: 12,", "{<<: {arp_priority: 12, 5qi: 7}, 5qi: 1,"
        ),
    ],
    ids=range(9),
)
def test_other_spellings_mean_the_same(tmp_path, variant):
    assert check(tmp_path, variant).stdout == check(tmp_path, CLEAN).stdout


@pytest.mark.parametrize(
    "old, new, message",
    [
        (
            "arp_priority: 14",
            "arp_prority: 14",
            "21:18: unknown key 'arp_prority' in a qos row; the nearest known key is 'arp_priority'",
        ),
        ("arp_priority: 14", "arp_priority: 16", "21:32: arp_priority: '16' is not a level from 1 to 15"),
        ("999-071", "999-7", "10:21: plmns: '999-7' is not a PLMN"),
        ("999-071", "001-01", "10:21: plmns: 001-01 is already a PLMN of Aurora"),
        ("113.0/24", "113.0/40", "11:16: networks: '203.0.113.0/40' is not an IP address or a prefix"),
        ("50 Mbps", "50", "18:28: uplink: '50' is not a bit rate"),
        ("roaming: both", "rats: [NR]", "13:5: 'rats' is there twice"),
        ("5qi: 5", "5qi: 9", "22:9: 5qi 9 has two rows"),
        ("[NR, EUTRA]", "[NR, LTE]", "13:16: rats: 'LTE' is not one of NR"),
        ("[NR, EUTRA]", "[NR, EUTRA", "14:17: not valid YAML"),
        ("borealis-root.pem", "demo.keys", "15:23: ca_certificates: "),
        ("- name: Borealis\n   ", "-", "9:5: a partner needs a name"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(tmp_path, old, new, message):
    assert f"roamtap: a.yaml:{message}" in check(tmp_path, CLEAN.replace(old, new), status=2).stderr


@pytest.mark.parametrize(
    "content, cause",
    [
        ("", "empty"),
        ("operator:\n\tname: a", "2: not valid YAML: the line is indented with a tab"),
        ("[" * 100000, "nested deeper"),
        (b"operator: {name: \x81}", "save the file as UTF-8"),
        ("&a {<<: *a}", "merged into itself"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_agreements_file(tmp_path, content, cause):
    assert cause in check(tmp_path, content, status=2).stderr


def test_audit_refuses_a_bad_file_too():
    assert (
        "demo.keys:1:1: the file"
        in run("audit", *DEMO_INPUTS[:3], "--agreements", DEMO / "demo.keys", status=2).stderr
    )


def test_windows_1252(tmp_path):
    text = CLEAN.replace("Borealis", "Boréalis €")
    assert check(tmp_path, text.encode("cp1252")).stdout == check(tmp_path, text).stdout


def test_aliases_cannot_blow_a_small_file_up(tmp_path):
    levels = "".join(f", &m{n + 1} {{<<: [{', '.join([f'*m{n}'] * 9)}]}}" for n in range(12))
    assert (
        "with its aliases" in check(tmp_path, f"operator: {{<<: [&m0 {{name: a}}{levels}]}}", status=2).stderr
    )


BORDER = """\
partners:
  - name: Borealis
    plmns: [999-70]
    via: [transit]
    global_titles: ["+1 555 20"]
    realms: [EPC.Example.NET.]
    tadig: [aaab1]
    inter_plmn_handover: true
    operations: {allow: [map/anyTimeInterrogation, gtpv2/170], forbid: [diameter/provide location, sbi/nudm-sdm]}
    dnns: [internet, ims]
    session_types: [IPv4v6]
    session_ambr: 50 Mbps
    dnn_terms:
      - {dnn: IMS, session_types: [IPv6], session_ambr: {uplink: 2 Mbps}, qos: [{5qi: 5}]}
  - {name: Cirrus, global_titles: [155521]}
carriers:
  - {name: Transit, networks: [192.0.2.0/24]}
"""


def test_carriers_operations_and_terms_for_one_dnn(tmp_path):
    assert (
        check(tmp_path, BORDER).stdout
        == """\
Carrier: Transit
  networks       192.0.2.0/24
Partner: Borealis
  PLMNs          999-70
  global titles  155520
  realms         epc.example.net
  TADIG          AAAB1
  via            Transit
  allowed        handover between the networks, map/anyTimeInterrogation, gtpv2/170
  forbidden      diameter/provide location, sbi/nudm-sdm
  DNNs           internet, ims
  session types  IPv4, IPv6, IPv4v6
  session AMBR   50 Mbps up, 50 Mbps down
  On the DNN ims:
  session types  IPv6
  session AMBR   2 Mbps up, 50 Mbps down
  5QI 5          ARP 9-15
Partner: Cirrus
  global titles  155521
The file is valid, and has 2 partners.
"""
    )
    assert Draft202012Validator(SCHEMA).is_valid(yaml.safe_load(BORDER))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("[transit]", "[Transfer]", "4:11: via: there is no carrier 'Transfer'"),
        ("+1 555 20", "1555*", "5:21: global_titles: '1555*' is not the first digits"),
        ("EPC.Example", "epc..example", "6:14: realms: 'epc..example.NET.' is not a realm"),
        ("aaab1", "AAAB", "7:13: tadig: 'AAAB' is not a TADIG code"),
        ("map/any", "any", "9:26: allow: 'anyTimeInterrogation' is not an operation"),
        (
            "Interrogation",
            "Interogation",
            "9:26: allow: 'map/anyTimeInterogation' is not known; the nearest is 'anyTimeInterrogation'",
        ),
        ("nudm-sdm", "nudm-smd", "9:100: forbid: 'sbi/nudm-smd' is not known; the nearest is 'nudm-sdm'"),
        ("sbi/nudm-sdm", "map/71", "9:100: operations: map/71 is both allowed and forbidden"),
        ("[IPv6]", "[IP]", "14:36: session_types: 'IP' is not one of"),
        ("dnn: IMS", "dnn: mms", "2:5: dnn_terms has a row for mms, but dnns does not list it"),
        ("name: Transit, ", "", "17:5: a carrier needs a name"),
    ],
)
def test_a_mistake_in_those(tmp_path, old, new, message):
    assert f"roamtap: a.yaml:{message}" in check(tmp_path, BORDER.replace(old, new), status=2).stderr


def test_the_schema_has_every_key():
    source = "".join(path.read_text() for path in (ROOT / "rules/agreement").glob("*.c"))
    keys = set(re.findall(r'"(\w+)", \w*read\w*', source))
    assert len(keys) > 40 and [key for key in keys if f'"{key}": {{' not in json.dumps(SCHEMA)] == []


def test_very_many_anchors(tmp_path):
    items = ", ".join(f"&a{n} 10.{n >> 16}.{n >> 8 & 255}.{n & 255}" for n in range(200000))
    (tmp_path / "a.yaml").write_text(f"operator: {{networks: [{items}], sepps: [*a199999]}}")
    command = ["prlimit", "--cpu=15", PROGRAM, "agreement", "check", tmp_path / "a.yaml"]
    out = subprocess.run(command, capture_output=True, text=True).stdout
    assert "SEPPs          10.3.13.63\n" in out
