"""The files here are made from the element names that public parsers use; no real IR.21 was available."""

import ipaddress
import json
import random

import pytest
import yaml
from harness import run


def tag(name, *content):
    return f"<{name}>{''.join(content)}</{name}>"


def number_range(country, destination, first=None, last=None):
    span = tag("SN_Range", tag("SN_RangeStart", first), tag("SN_RangeStop", last)) if first else ""
    return tag("RangeData", tag("NumberRange", tag("CC", country), tag("NDC", destination), span))


def network(name="Borealis", code="AAAB1", plmn="999-70", addresses=("203.0.113.0/24",), **more):
    mcc, _, mnc = plmn.partition("-")
    routing = tag(
        "RoutingInfo",
        tag(
            "CCITT_E164_NumberSeries",
            tag("MSISDN_NumberRanges", number_range("1", "55599")),
            tag("GT_NumberRanges", *(number_range(*each) for each in more.get("titles", [("1", "55520")]))),
        ),
        tag("CCITT_E212_NumberSeries", tag("MCC", mcc), tag("MNC", mnc)) if plmn else "",
        more.get("routing", ""),
    )
    backbone = tag(
        "GRXIPXRoutingForDataRoaming",
        tag(
            "InterPMNBackboneIPList", *(tag("IPAddressOrRange", tag("IPAddressRange", a)) for a in addresses)
        ),
        tag("PMNLocalDNSIPList", tag("DNSitem", tag("IPAddress", "192.0.2.53"))),
        tag(
            "GRXIPXProvidersList", tag("GRXIPXProviderItem", tag("ProviderName", more.get("via", "Transit")))
        ),
    )
    realms = "".join(tag("EPCRealmsForRoaming", realm) for realm in more.get("realms", []))
    sections = (
        tag("RoutingInfoSection", routing),
        tag("GRXIPXRoutingForDataRoamingSection", backbone if addresses else "<SectionNA/>"),
        tag("LTEInfoSection", realms or "<SectionNA/>"),
    )
    return tag("Network", tag("TADIGCode", code), tag("NetworkName", name), tag("NetworkData", *sections))


def ir21(*networks, created="2026-01-01T00:00:00Z", summary=""):
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<TADIGRAEXIR21 xmlns="https://infocentre.gsm.org/TADIG-RAEX-IR21">'
        + tag("RAEXIR21FileHeader", tag("FileCreationTimestamp", created))
        + tag(
            "OrganisationInfo",
            tag("OrganisationName", "Borealis Ltd"),
            summary,
            tag("NetworkList", *networks),
        )
        + "</TADIGRAEXIR21>"
    )


def imported(folder, files, *arguments, status=0):
    (folder / "in").mkdir(exist_ok=True)
    for number, content in enumerate(files):
        (folder / f"in/{number}.xml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("agreement", "import", "in", *arguments, cwd=folder, status=status)


def partners(folder, *files):
    return yaml.safe_load(imported(folder, files).stdout)["partners"]


def updated(folder, old, *files):
    (folder / "a.yaml").write_bytes(old.encode())
    done = imported(folder, files, "--update", "a.yaml")
    return (folder / "a.yaml").read_bytes().decode(), done.stderr


def test_it_fills_plmns_ranges_titles_realms_and_carriers(tmp_path):
    borealis = network(
        routing=tag("CCITT_E214_MGT", tag("MGT_CC", "1"), tag("MGT_NC", "55521")),
        realms=["EPC.example.net", "epc.mnc070.mcc999.3gppnetwork.org"],
        via="Transit, Hub Two; N/A",
    )
    own = network("Aurora", "AAAA1", "001-01", ["198.51.100.0/24"], titles=[("1", "55510")])
    file = yaml.safe_load(imported(tmp_path, [ir21(borealis), ir21(own)], "--operator", "00101").stdout)
    assert file == {
        "operator": {
            "name": "Aurora",
            "plmns": ["001-01"],
            "tadig": ["AAAA1"],
            "networks": ["198.51.100.0/24"],
            "global_titles": ["155510"],
        },
        "carriers": [{"name": "Hub Two"}, {"name": "Transit"}],
        "partners": [
            {
                "name": "Borealis",
                "plmns": ["999-70"],
                "tadig": ["AAAB1"],
                "networks": ["203.0.113.0/24"],
                "global_titles": ["155520", "155521"],
                "realms": ["epc.example.net"],
                "via": ["Hub Two", "Transit"],
            }
        ],
    }


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda text: text.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        lambda text: text.replace("<", "<r:")
        .replace("<r:/", "</r:")
        .replace("<r:?", "<?")
        .replace("xmlns", "xmlns:r"),
        lambda text: text.replace("><", ">\r\n  <!-- note -->\r\n<").replace(">999<", "> <![CDATA[999]]> <"),
    ],
    ids=["utf-16", "latin-1", "prefixed", "indented"],
)
def test_however_it_was_saved(tmp_path, change):
    text = ir21(network("Boréalis"))
    assert partners(tmp_path, change(text)) == partners(tmp_path, text)


def test_newer_files_give_plmns_in_a_summary(tmp_path):
    items = [
        tag(
            "TADIGSummaryItem",
            tag("TADIGCode", code),
            tag("NetworkProperties", tag("MCC", "999"), tag("MNC", mnc)),
        )
        for code, mnc in [("AAAB2", "72"), ("AAAB1", "70"), ("AAAB3", "073")]
    ]
    text = ir21(
        network("(999-70)", plmn=""), network("Two", "AAAB2", ""), summary=tag("TADIGSummaryList", *items)
    )
    assert [(each["name"], each["plmns"]) for each in partners(tmp_path, text)] == [
        ("Borealis Ltd", ["999-073", "999-70"]),
        ("Two", ["999-72"]),
    ]


def test_ranges_become_prefixes_that_cover_just_them(tmp_path):
    rng = random.Random(1)
    numbers = [sorted(rng.sample(range(1000), 2)) for _ in range(20)] + [(0, 999), (7, 7)]
    hosts = [sorted(ipaddress.ip_address(0xC6120000 + rng.randrange(5000)) for _ in "ab") for _ in numbers]
    networks = [
        network(
            f"N{i}",
            f"AAA{i:02}",
            f"999-{i:02}",
            [f"{low} - {high}"],
            titles=[("1", "555", f"{a:03}", f"{b:03}")],
        )
        for i, ((a, b), (low, high)) in enumerate(zip(numbers, hosts))
    ]
    found = partners(tmp_path, ir21(*networks))
    assert len(found) == len(numbers)
    for partner, (first, last), span in zip(found, numbers, hosts):
        titles = tuple(partner["global_titles"])
        assert [n for n in range(1000) if f"1555{n:03}".startswith(titles)] == list(range(first, last + 1))
        assert set(map(ipaddress.ip_network, partner["networks"])) == set(
            ipaddress.summarize_address_range(*span)
        )


def test_a_value_that_cannot_be_used_is_named(tmp_path):
    done = imported(tmp_path, [ir21(network(addresses=["203.0.113.300/24", "N/A"], titles=[("1", "")]))])
    assert "in/0.xml:2: '203.0.113.300/24' is not an IP address" in done.stderr
    assert "is not a range of E.164 numbers" in done.stderr and "N/A" not in done.stderr
    assert set(yaml.safe_load(done.stdout)["partners"][0]) == {"name", "plmns", "tadig", "via"}


def test_a_folder_with_old_versions_namesakes_and_other_files(tmp_path):
    found = partners(
        tmp_path,
        ir21(network(addresses=["203.0.113.0/25"]), created="2026-03-01T00:00:00Z"),
        ir21(network()),
        ir21(network(code="BBBB1", plmn="999-80")),
        "<TADIGRAEXIOT/>",
    )
    assert [(each["name"], each["networks"]) for each in found] == [
        ("Borealis", ["203.0.113.0/25"]),
        ("Borealis BBBB1", ["203.0.113.0/24"]),
    ]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "not valid XML"),
        (ir21(network())[:-40], "in/0.xml:2: not valid XML"),
        ("<TADIGRAEXIR21/>", "has no NetworkList"),
        ("<a>" * 5000, "not valid XML"),
        ('<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><TADIGRAEXIR21>&e;</TADIGRAEXIR21>', "has a DOCTYPE"),
        (ir21(*[network()] * 257), "at most 256 networks"),
    ],
    ids=range(6),
)
def test_a_bad_file_is_refused(tmp_path, content, message):
    assert message in imported(tmp_path, [content], "-o", "a.yaml", status=2).stderr
    assert not (tmp_path / "a.yaml").exists()


BY_HAND = """\
# Signed in März.
operator: {name: Aurora, plmns: [001-01]}
partners:
- name: Börealis Mobile  # our name for it
  plmns: [999-70]
  networks:
  - 203.0.113.0/25
  - 192.0.2.0/24
  # see the annex
  qos: ng113
- {name: Cirrus, plmns: [999-99], dnns: [ims]}
"""
FRESH = [
    ir21(network(addresses=["203.0.113.0/25", "198.18.0.0/24"])),
    ir21(network("Dorado", "AAAD1", "999-80")),
]


def test_an_update_keeps_terms_and_comments_and_shows_what_changed(tmp_path):
    text, told = updated(tmp_path, BY_HAND, *FRESH)
    assert text.startswith(
        BY_HAND.replace(
            "  networks:\n  - 203.0.113.0/25\n  - 192.0.2.0/24\n",
            '  tadig: [AAAB1]\n  global_titles: ["155520"]\n  via: [Transit]\n'
            "  networks: [203.0.113.0/25, 198.18.0.0/24]\n",
        )
        + "- name: Dorado\n"
    )
    assert (
        "Börealis Mobile: networks: added 198.18.0.0/24\nBörealis Mobile: networks: removed 192.0.2.0/24"
        in told
    )
    assert "Dorado: added as a partner" in told and "the old a.yaml is kept as a.yaml.bak" in told
    assert (tmp_path / "a.yaml.bak").read_text() == BY_HAND
    again, told = updated(tmp_path, text, *FRESH)
    assert again == text and "nothing has changed" in told and not (tmp_path / "a.yaml.bak2").exists()


@pytest.mark.parametrize(
    "style",
    [
        lambda file: json.dumps(file, indent=2),
        lambda file: yaml.dump(file, default_flow_style=False, sort_keys=False).replace("\n", "\r\n"),
        lambda file: yaml.dump(file, default_flow_style=None, indent=4, explicit_start=True).rstrip(),
        lambda file: yaml.dump(file, default_flow_style=True),
    ],
    ids=["json", "windows", "sorted", "flow"],
)
def test_an_update_keeps_the_style_of_the_file(tmp_path, style):
    old = style(yaml.safe_load(BY_HAND))
    text, _ = updated(tmp_path, old, *FRESH)
    read = json.loads if old.startswith('{\n  "') else yaml.safe_load
    assert read(text) == yaml.safe_load(updated(tmp_path, BY_HAND, *FRESH)[0])
    assert text.count("\r") == (text.count("\n") if "\r" in old else 0)


@pytest.mark.parametrize(
    "old, fresh, told",
    [
        (
            BY_HAND.replace("[999-70]", "[999-70, 999-71]"),
            FRESH[0],
            "kept, since a PLMN has no IR.21 here: 192.0.2.0/24",
        ),
        (BY_HAND.replace("networks:", "networks: &shared"), FRESH[0], "so remove by hand: 192.0.2.0/24"),
        (BY_HAND, ir21(network(addresses=[])), "tadig: added AAAB1"),
    ],
    ids=["second network", "anchor", "empty section"],
)
def test_an_update_removes_nothing_that_it_is_not_sure_of(tmp_path, old, fresh, told):
    text, stderr = updated(tmp_path, old, fresh)
    assert "192.0.2.0/24" in yaml.safe_load(text)["partners"][0]["networks"] and told in stderr
