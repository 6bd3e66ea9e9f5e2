import pytest

from tests.reference import SETTING, reference_folder


@pytest.fixture(scope="session")
def reference_file():
    def find(name):
        path = reference_folder() / name
        if not path.exists():
            pytest.skip(f"the reference file {name} is absent; {SETTING} names its folder")
        return path

    return find
