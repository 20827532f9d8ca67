"""Pausing the garbage collector leaves the program's own settings as they were."""

import gc

import pytest

from reasoner.utils.memory import MANY_OBJECTS, collector_paused


def many_objects():
    with collector_paused():
        assert not gc.isenabled()
        return [[] for _ in range(2 * MANY_OBJECTS)]


@pytest.mark.parametrize("enabled", [True, False])
def test_the_collector_is_on_afterwards_only_if_it_was(enabled):
    (gc.enable if enabled else gc.disable)()
    try:
        many_objects()
        assert gc.isenabled() == enabled
    finally:
        gc.enable()


def test_what_the_program_froze_stays_frozen():
    kept = []
    gc.freeze()
    try:
        many_objects()
        assert not any(found is kept for found in gc.get_objects())
    finally:
        gc.unfreeze()
    assert any(found is kept for found in gc.get_objects())
