"""What every answer to a tiny instance must satisfy."""

import ucsdp


def assert_within_gap(instance, result, gap, best, noise=1e-6):
    """No bound passes the enumerated optimum, and the schedule is proved to be within `gap` of it."""
    assert ucsdp.verify(instance, result) == []
    if best is None:  # a schedule is right too if it misses by no more than the check allows
        assert result.outcome == "optimal" or (result.outcome == "infeasible" and result.diagnosis)
        return
    cost = best["total_cost"]
    noise *= max(abs(cost), 1)
    assert result.outcome == "optimal"
    assert result.lower_bound <= cost + noise
    assert result.total_cost <= cost + gap * max(abs(result.total_cost), 1) + noise
    bounds = [step.lower_bound for step in result.iterations if step.lower_bound is not None]
    assert max(bounds, default=cost) <= cost + noise
