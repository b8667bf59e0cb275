"""Sending a tiny instance down the path of a large fleet."""

THRESHOLDS = ("hull.LEAST_UNITS", "hull.LEAST_COLUMNS", "kernel.LARGE")


def decompose_everything(monkeypatch, block=None):
    """With `block`, plans are also cut into patches of that many periods, as on a long horizon."""
    for name in THRESHOLDS:
        monkeypatch.setattr(f"ucsdp.decomposition.{name}", 0)
    if block:
        monkeypatch.setattr("ucsdp.decomposition.splicing.LONG", 0)
        monkeypatch.setattr("ucsdp.decomposition.splicing.BLOCK", block)
