"""No test, nor any server that one starts, keeps work in the user's own data folder."""

import pytest


@pytest.fixture(scope="session", autouse=True)
def data_folder(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TECHNO_DATA_DIR", str(tmp_path_factory.mktemp("data")))
        yield
