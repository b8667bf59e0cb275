"""What several folders share."""

import pytest

from ucsdp.runner import process


@pytest.fixture(scope="session")
def working(tmp_path_factory):
    """A service with one worker, shared because starting one takes longer than most tests do."""
    from tests.service.sharing import shared

    yield from shared(tmp_path_factory.mktemp("working"), worker_threads=1)


@pytest.fixture(autouse=True)
def _solves_do_not_fork():
    """Fail the test that makes this process fork its solves, rather than whichever depends on it later."""
    yield
    leaked, process._may_fork = process._may_fork, False
    assert not leaked, "this test called `preload`; run commands through tests.cli.running"
