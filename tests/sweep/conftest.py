import pytest


def pytest_collection_modifyitems(items):
    """A base call of shotcomb gives wavelet= so that the sweep can spoil it, but asks for no source=."""
    for item in items:
        if item.name.startswith("test_no_program_minds_nan_in_a_dead_trace[shotcomb"):
            item.add_marker(pytest.mark.filterwarnings("ignore:wavelet= has no effect"))
