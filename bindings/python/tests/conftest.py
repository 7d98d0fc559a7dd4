import os
import zlib

import numpy as np
import pytest


@pytest.fixture
def rng(request):
    """Seeded by the test's name. MATMEND_SEED gives every test other inputs."""
    return np.random.default_rng([zlib.crc32(request.node.name.encode()), int(os.environ.get("MATMEND_SEED", "0"))])
