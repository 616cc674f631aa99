"""The packaged unit under a real systemd. It needs root and makes a cgroup, so it runs only with ROAMTAP_SYSTEMD=1."""

import os
import subprocess
from pathlib import Path

import pytest
from harness import PROGRAM, ROOT
from live import wait_for

pytestmark = pytest.mark.skipif(
    not os.environ.get("ROAMTAP_SYSTEMD"), reason="set ROAMTAP_SYSTEMD=1, as root"
)
NAMESPACES = ["--mount", "--net", "--uts", "--ipc", "--cgroup", "--pid"]


@pytest.fixture
def cgroup():
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    own = Path("/proc/self/cgroup").read_text().split("0::/")[1].strip()
    folder = Path(
        next(each[1] for each in mounts if each[2] == "cgroup2"), own, f"roamtap-test-{os.getpid()}"
    )
    folder.mkdir()
    yield folder
    wait_for(lambda: "populated 0" in (folder / "cgroup.events").read_text())
    for each, _, _ in os.walk(folder, topdown=False):
        os.rmdir(each)


@pytest.fixture
def shell(cgroup, tmp_path):
    """Runs a script in the booted system."""
    boot = [Path(__file__).with_name("boot_systemd.sh"), tmp_path, PROGRAM, ROOT]
    enter = ["sh", "-c", f'echo $$ >{cgroup}/cgroup.procs; exec "$@"', "-"]
    with subprocess.Popen([*enter, "unshare", *NAMESPACES, "--kill-child", *boot]) as system:
        first = wait_for(lambda: Path(f"/proc/{system.pid}/task/{system.pid}/children").read_text().strip())
        wait_for(lambda: Path(f"/proc/{first}/comm").read_text() == "systemd\n")

        def run(script, check=True):
            command = ["nsenter", "--target", first, *NAMESPACES, "sh", "-ec", script]
            done = subprocess.run(command, capture_output=True, text=True, timeout=60)
            assert done.returncode == 0 or not check, (
                done.stdout
                + done.stderr
                + run("cat /run/*.err /dev/console; systemctl status roamtap", False)
            )
            return done.stdout.strip()

        try:
            wait_for(lambda: run("systemctl is-system-running", check=False) == "running", 20)
            yield run
        finally:
            system.kill()


def test_the_unit_starts_finds_reloads_restarts_and_stops(shell):
    show = lambda name: shell(f"systemctl show --value -p {name} roamtap")
    options = "agreements: /etc/roamtap/agreements.yaml\nkeylog: /etc/roamtap/demo.keys\nmetrics: 9464"
    shell(f"echo '{options}' >>/etc/roamtap/watch.yaml; systemctl start roamtap")
    status = shell(f"cat /proc/{show('MainPID')}/status")
    assert f"Uid:\t{shell('id -u roamtap')}\t" in status
    assert "CapEff:\t0000000000000000" in status and "Seccomp:\t2" in status
    shell("tcpreplay --quiet --pps=5000 -i wire /etc/roamtap/demo.pcap")
    wait_for(lambda: "qos.arp-priority" in shell("cat /run/roamtap.out"))
    assert shell("curl -s --noproxy '*' http://127.0.0.1:9464/healthz") == "ok"
    fed = show("WatchdogTimestampMonotonic")
    wait_for(lambda: show("WatchdogTimestampMonotonic") != fed)
    shell("systemctl reload roamtap")
    wait_for(lambda: "read again" in shell("cat /run/roamtap.err"))
    shell("systemctl kill --signal=KILL roamtap")
    wait_for(lambda: "The probe was not running" in shell("cat /run/roamtap.out"))
    assert (show("NRestarts"), show("ActiveState")) == ("1", "active")
    shell("systemctl stop roamtap")
    assert (show("Result"), shell("stat -c '%U %a' /var/lib/roamtap/roaming.db")) == (
        "success",
        "roamtap 640",
    )
