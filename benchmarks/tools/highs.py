"""HiGHS as the peers use it: default settings, one thread."""

import highspy

from ..tracker import Tracker


def new_solver(gap: float) -> highspy.Highs:
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", gap)
    return highs


def search(highs: highspy.Highs, tracker: Tracker) -> highspy.HighsModelStatus:
    """Run branch and bound for the time that is left, and note its last bound."""
    highs.setOptionValue("time_limit", tracker.left_s)
    highs.run()
    status = highs.getModelStatus()
    ending = highspy.HighsModelStatus
    if status in (ending.kOptimal, ending.kTimeLimit, ending.kInterrupt):
        tracker.note(bound=highs.getInfo().mip_dual_bound)
    elif status != ending.kInfeasible:
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    return status
