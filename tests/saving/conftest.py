import hashlib
import json

import pytest

from tools.archive_release import DATA, read


@pytest.fixture(scope="session")
def stored():
    """The files that the first release wrote, by name."""
    return read(DATA / "release-0.1.0.tar.xz")


@pytest.fixture(scope="session")
def expected(stored):
    return json.loads(stored["expected.json"])


@pytest.fixture(scope="session")
def signed():
    """Gives an edited state the checksum that makes it pass for whole."""

    def sign(state):
        return state | {"sha256": hashlib.sha256(json.dumps(state["data"], sort_keys=True).encode()).hexdigest()}

    return sign
