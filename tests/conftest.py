import pytest

pytest.register_assert_rewrite("harness")

from harness import Bench  # noqa: E402
from pcaps.generator.world import World  # noqa: E402


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def world():
    """An inbound relation whose PFCP association and N32 handshake have been seen."""
    return World().start()
