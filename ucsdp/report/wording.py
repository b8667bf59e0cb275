"""The words for a result's values that the terminal and the workbook share."""

VERDICTS = {
    "optimal": "Optimal",
    "feasible": "Feasible, not proved optimal",
    "infeasible": "Infeasible",
    "no_solution": "No schedule found before the solve ended",
}
PROOFS = {"relaxation": "the relaxation", "branch_and_bound": "branch and bound", "inspection": "inspection"}
COST_PARTS = {
    "energy": "energy",
    "no_load": "no-load",
    "startup": "starts",
    "shutdown": "stops",
    "reserve": "reserve",
    "bids": "cleared bids",
    "penalties": "penalties",
}
