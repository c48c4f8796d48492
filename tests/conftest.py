import gc
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    first = {}
    for item in items:
        is_marked = item.get_closest_marker("slow_after_first")
        if is_marked and first.setdefault(item.function, item) is not item:
            item.add_marker(pytest.mark.slow)
    # Workers steal from the end, and would each build these modules' costly fixtures.
    items.sort(key=lambda item: item.path.name not in ("test_clusters.py", "test_variants.py"))
    # The collector would search all that is imported again and again.
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def cases():
    """The folder of the small cases: `one-pipe` and `three-bus-loop`."""
    return Path(__file__).parent / "cases"


@pytest.fixture(scope="session")
def shared():
    """Public data, which lies beside the checkout because it may not be redistributed."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the public data folder ../shared is absent")
    return folder
