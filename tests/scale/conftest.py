import pytest

from panelrep.estimate import blocks


@pytest.fixture
def go_large(monkeypatch):
    """Call it to send even a small panel through the compiled passes, in many spans."""

    def switch():
        monkeypatch.setattr(blocks, "LARGE_ROWS", 1)
        monkeypatch.setattr(blocks, "ROWS_PER_SPAN", 700)
        monkeypatch.setattr(blocks, "ROWS_PER_BLOCK", 100)
        monkeypatch.setattr(blocks, "ROWS_PER_SLICE", 7)

    return switch
