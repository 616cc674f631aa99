import pytest

pytest.register_assert_rewrite("harness", "live")

from harness import DEMO_INPUTS, Bench, run  # noqa: E402
from live import Namespace  # noqa: E402
from pcaps.generator.world import World  # noqa: E402
from terminal import Terminal  # noqa: E402


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def world():
    """An inbound relation whose PFCP association and N32 handshake have been seen."""
    return World().start()


@pytest.fixture
def store(tmp_path):
    """The demo, audited."""
    run("audit", *DEMO_INPUTS, "--db", tmp_path / "store.db")
    return tmp_path / "store.db"


@pytest.fixture
def terminal(tmp_path):
    terminal = Terminal(tmp_path)
    yield terminal
    terminal.tmux("kill-server")


@pytest.fixture
def namespace(tmp_path):
    namespace = Namespace(tmp_path)
    yield namespace
    namespace.close()
