"""What is installed beside the program: the demo, manual pages, completions and schemas."""

import json
import re
import subprocess

import pytest
import yaml
from harness import DEMO, DEMO_INPUTS, PROGRAM, ROOT, needs, rows, run, scenarios
from jsonschema import Draft202012Validator


def validator(name):
    schema = json.loads((ROOT / f"packaging/schema/{name}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def commands():
    return re.findall(r"^  ([a-z]+(?: [a-z]+)?) +[A-Z]", run("--help").stdout, re.M)


@needs("cmake", "tmux")
def test_an_installed_tree_can_be_moved_and_shows_the_field_tree(tmp_path, terminal):
    subprocess.run(
        ["cmake", "--install", PROGRAM.parent, "--prefix", tmp_path / "first"],
        check=True,
        capture_output=True,
    )
    program = (tmp_path / "first").rename(tmp_path / "second") / "bin/roamtap"
    done = subprocess.run([program, "demo", "--db", "demo.db"], cwd=tmp_path, capture_output=True, text=True)
    assert "second/share/roamtap/demo/demo.pcap frames 92, 95" in done.stdout
    terminal.start("demo.db", program=program)
    terminal.expect("Borealis")
    terminal.press("2", "/", "rule:qos", "Enter")
    terminal.expect("qos.arp-priority", without=["gtpu.unknown-teid"])
    terminal.press("Enter")
    terminal.expect("Esc back")
    terminal.press("Enter")
    terminal.expect("f fields")
    terminal.press("f")
    terminal.expect("Member with value: priorityLevel:3")


@needs("man")
@pytest.mark.parametrize(
    "page, names", [("man", commands), ("man-rules", lambda: [rule["id"] for rule in rows("rules")])]
)
def test_a_manual_page_names_everything_without_a_warning(page, names):
    done = subprocess.run(
        ["man", "--warnings", "-l", "-"], input=run("generate", page).stdout, capture_output=True, text=True
    )
    assert (
        done.stderr == ""
        and len(names()) > 15
        and [name for name in names() if name not in done.stdout] == []
    )


def test_every_command_has_an_example_and_a_line_in_the_docs():
    page = (ROOT / "docs/commands.md").read_text()
    for command in commands():
        assert f"roamtap {command}" in run(*command.split(), "--help").stdout.split("Example:")[1]
        assert f"| `{command}" in page


@needs("tmux", "zsh")
@pytest.mark.parametrize("shell", ["bash", "zsh"])
def test_completion(tmp_path, terminal, shell):
    (tmp_path / "_roamtap").write_text(run("generate", shell).stdout)
    (tmp_path / "border.pcap").touch()
    terminal.tmux("new-session", "-d", "-x", "130", "bash --norc" if shell == "bash" else "zsh -f")
    load = "source _roamtap" if shell == "bash" else "fpath+=$PWD; autoload compinit; compinit -u -D"
    terminal.press(load + "; echo load''ed", "Enter")
    terminal.expect("loaded")
    for typed, completed in [
        ("roamtap agr\tim\tbor\t--oper\t", "roamtap agreement import border.pcap --operator"),
        (
            "roamtap findings --severity cr\t--rule qos.arp-pri\t",
            "--severity critical --rule qos.arp-priority",
        ),
        ("roamtap watch -i lo\t--keylog bo\t", "-i lo --keylog border.pcap"),
    ]:
        terminal.press("C-u")
        terminal.press("-l", typed)
        terminal.expect(completed)


def test_the_schema_of_a_finding():
    findings = rows("audit", *DEMO_INPUTS) + rows("audit", DEMO / "demo.pcap")
    schema = validator("finding")
    assert [error.message for finding in findings for error in schema.iter_errors(finding)] == []
    assert set(findings[0]) == set(schema.schema["required"])


def test_the_schema_of_the_agreements_accepts_what_is_written_and_refuses_a_slip():
    texts = [(DEMO / "agreements.yaml").read_text(), run("agreement", "learn", *DEMO_INPUTS[:3]).stdout]
    texts += [run("agreement", "import", DEMO / "partners.csv").stdout]
    texts += [path.read_text() for folder, _ in scenarios() for path in folder.glob("agreements.yaml")]
    schema = validator("agreements")
    assert [error.message for text in set(texts) for error in schema.iter_errors(yaml.safe_load(text))] == []
    for old, new in ("arp_priority", "arp_prority"), ("50 Mbps", "50"), ("999-70", "999-7"):
        assert not schema.is_valid(yaml.safe_load(texts[0].replace(old, new)))


def test_the_schema_of_the_agreements_has_every_key():
    source = "".join(
        path.read_text()
        for pattern in ("file.c", "*s_reader.c")
        for path in (ROOT / "rules/agreement").glob(pattern)
    )
    keys = set(re.findall(r'"(\w+)", \w*read\w*', source))
    schema = json.dumps(validator("agreements").schema)
    assert len(keys) > 30 and [key for key in keys if f'"{key}": {{' not in schema] == []
