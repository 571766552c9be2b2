import pytest
from support import DATA, ICTAL, load_oracle


def pytest_sessionstart():
    for path, variable in [(ICTAL, "ICTAL"), (DATA, "ICTAL_SHARED")]:
        if not path.exists():
            raise pytest.UsageError(f"{path} is missing; set {variable}")


@pytest.fixture(scope="session")
def oracle():
    return load_oracle()
