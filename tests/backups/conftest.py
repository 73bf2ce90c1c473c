import pytest

from tests.harness.s3 import running_s3

pytest.register_assert_rewrite("tests.backups.sample_portal")


@pytest.fixture
def s3(tmp_path):
    with running_s3(tmp_path) as server:
        yield server
