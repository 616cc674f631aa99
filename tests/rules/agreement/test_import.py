import csv
import io

import pytest
import yaml
from harness import DEMO, DEMO_INPUTS, run

CLEAN = (DEMO / "partners.csv").read_text()


def imported(folder, content, *arguments, status=0):
    (folder / "p.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return run("agreement", "import", "p.csv", *arguments, cwd=folder, status=status)


def with_separator(separator, **style):
    out = io.StringIO()
    csv.writer(out, delimiter=separator, **style).writerows(csv.reader(io.StringIO(CLEAN)))
    return out.getvalue()


def test_rows_of_one_partner_are_gathered_and_unknown_columns_are_named(tmp_path):
    done = imported(tmp_path, CLEAN, "--operator", "00101")
    file = yaml.safe_load(done.stdout)
    assert file["operator"] == {"plmns": ["001-01"]} and file["partners"][1]["name"] == "Cirrus Télécom"
    assert file["partners"][0] == {
        "name": "Borealis",
        "plmns": ["999-70", "999-071"],
        "networks": ["203.0.113.0/24"],
        "roaming": "both",
        "dnns": ["internet", "ims"],
        "session_ambr": {"uplink": "50 Mbps", "downlink": "200 Mbps"},
        "qos": [{"5qi": 9, "arp_priority": 14, "may_preempt": False}, {"5qi": 5, "arp_priority": 12}],
    }
    assert "the column 'Country' is left out" in done.stderr


def test_the_file_audits_the_demo(tmp_path):
    imported(tmp_path, CLEAN, "--operator", "001-01", "-o", "a.yaml")
    out = run(
        "audit", DEMO / "demo.pcap", "--keylog", DEMO / "demo.keys", "--agreements", tmp_path / "a.yaml"
    ).stdout
    assert "the agreement allows 14 to 15" in out


@pytest.mark.parametrize(
    "variant",
    [
        *map(with_separator, ";\t|"),
        with_separator(";", quoting=csv.QUOTE_ALL).replace("1.5", "1,5").encode("cp1252"),
        with_separator("\t").encode("utf-16"),
        "\ufeffsep=;\r\n" + with_separator(";"),
        "Roaming partners, 2026\n\n" + CLEAN.replace("\n", ",,\r") + ",,,\n",
        CLEAN.replace("999-99", '"=""999-99"""').replace("50 Mbps", " 50\u00a0Mbps "),
        CLEAN.replace("Session AMBR uplink", "SESSION_AMBR_UL (Mbps)").replace("50 Mbps", "50"),
        CLEAN.replace(",9,14,", ",9.0,14.0,"),
        CLEAN + CLEAN.replace("internet, ims", "IMS internet"),
    ],
    ids=range(11),
)
def test_however_it_was_saved(tmp_path, variant):
    assert imported(tmp_path, variant).stdout == imported(tmp_path, CLEAN).stdout


def test_codes_in_two_columns_and_a_row_for_each(tmp_path):
    sheet = "Operator,MCC,MNC,require ipsec,UE AMBR\nA: [b],1,01,1,1 Gbps\na: [B],999,070 71,,\n"
    assert yaml.safe_load(imported(tmp_path, sheet).stdout)["partners"] == [
        {
            "name": "A: [b]",
            "plmns": ["001-01", "999-070", "999-71"],
            "require_ipsec": True,
            "ue_ambr": "1 Gbps",
        }
    ]


@pytest.mark.parametrize(
    "content, message",
    [
        ("", "no row has the titles"),
        ("name,plmn\n", "there is no row below the header"),
        ("name,plmn,plmns\nA,00101,\n", "row 1: the columns 'plmn' and 'plmns' both give plmns"),
        ("name,plmn\r\nA,00101\r\n\r\nA,101\r\n", "row 4: plmns: '101' is not a PLMN"),
        ("name,mcc,mnc\nA,1,1\n", "row 2: the mnc '1' has lost its leading zeros"),
        ("name,plmn,apn\nA,00101,internet (default)\n", "row 2: '(default)' is not a DNN"),
        ("name,mcc,mnc\nA,,01\n", "row 2 needs both"),
        ("name,plmn\nA,00101,00102\n", "row 2 has 3 cells"),
        ("name,plmn\nA,00101\n,00102\n", "row 3 has no name"),
        ('name,plmn\n"A,00101\nB,00102\n', "row 2: a cell begins with a quotation mark"),
        ("name;plmn;ue_ambr\nA;00101;1,500 Mbps\n", "row 2: ue_ambr: '1,500 Mbps' is not a bit rate"),
        ("name,plmn,5qi,arp\nA,00101,9,15-Dec\n", "row 2: arp_priority: '15-Dec' is not a level"),
        (
            "name,plmn,roaming\nA,00101,both\nA,00102,inbound\n",
            "rows 2 and 3 give A different values of roaming",
        ),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_row(tmp_path, content, message):
    assert f"p.csv: {message}" in imported(tmp_path, content, "-o", "a.yaml", status=2).stderr
    assert not (tmp_path / "a.yaml").exists()


@pytest.mark.parametrize(
    "title, cell, terms",
    [
        *(("APN", cell, {}) for cell in ["N/A", "n/a", "-", "any", "*", "All APNs", "internet, *"]),
        ("APN", "internet / ims, N/A", {"dnns": ["internet", "ims"]}),
        ("APN", "none", {"dnns": []}),
        ("RAT", "LTE, 5G", {"rats": ["EUTRA", "NR"]}),
        ("RAT", "2G/3G/4G and 5G NSA", {"rats": ["GERA", "UTRA", "EUTRA"]}),
        ("RAT", "LTE 5G SA", {"rats": ["EUTRA", "NR"]}),
        ("Direction", "Bilateral", {"roaming": "both"}),
        ("Direction", "Inbound only", {"roaming": "inbound"}),
        ("UE AMBR", "unlimited", {}),
        ("Networks", "-", {}),
        ("5QI", "N/A", {}),
        ("GT", "+1 555 20; 155521", {"global_titles": ["+1 555 20", "155521"]}),
        ("IPX provider", "Hub Two, Transit", {"via": ["Hub Two", "Transit"]}),
    ],
)
def test_what_people_type(tmp_path, title, cell, terms):
    file = yaml.safe_load(imported(tmp_path, f'name,plmn,{title}\nA,001-01,"{cell}"\n').stdout)
    assert file["partners"] == [{"name": "A", "plmns": ["001-01"], **terms}]


def test_any_in_one_row_lifts_the_list_of_another(tmp_path):
    assert "dnns" not in imported(tmp_path, "name,plmn,apn\nA,00101,ims\nA,00102,any\n").stdout


def test_columns_past_the_limit_are_refused(tmp_path):
    gap = "," * 300
    assert (
        "row 1 has more than 256 columns"
        in imported(tmp_path, f"name,plmn{gap}apn\nA,00101{gap}ims\n", status=2).stderr
    )
    assert "00101" in imported(tmp_path, f"name,plmn{gap}\nA,00101{gap}\n").stdout


@pytest.mark.parametrize("command", [["import", DEMO / "partners.csv"], ["learn", *DEMO_INPUTS[:3]]])
def test_a_file_that_is_replaced_is_kept(tmp_path, command):
    (tmp_path / "a.yaml").write_text("# by hand\n")
    assert (
        "the old a.yaml is kept as a.yaml.bak\n"
        in run("agreement", *command, "-o", "a.yaml", cwd=tmp_path).stderr
    )
    assert "a.yaml.bak2" in run("agreement", *command, "-o", "a.yaml", cwd=tmp_path).stderr
    assert (tmp_path / "a.yaml.bak").read_text() == "# by hand\n"
