"""What several folders share."""

import pytest


@pytest.fixture(scope="session")
def working(tmp_path_factory):
    """A service with one worker, shared because starting one takes longer than most tests do."""
    from tests.service.sharing import shared

    yield from shared(tmp_path_factory.mktemp("working"), worker_threads=1)
