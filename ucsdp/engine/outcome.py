"""What a result may claim, given its schedule and its bounds."""

from itertools import takewhile

from ..market.description import described
from ..market.supply_gap import with_supply_warning
from ..model.instance import Instance
from ..model.options import Options
from ..model.result import Iteration, Provenance, Relaxation, Result, relative_gap
from ..model.validation import input_warnings
from ..version import VERSION


def blank(instance: Instance, options: Options) -> Result:
    provenance = Provenance(version=VERSION, options=options, instance_sha256=instance.sha256())
    return Result(outcome="no_solution", provenance=provenance, warnings=input_warnings(instance, options))


def judged(result: Result, options: Options, lower: float | None, relaxation: Relaxation) -> Result:
    """The result with its outcome, gap and proof worked out from the bounds."""
    if result.outcome == "infeasible":
        return result.model_copy(update={"relaxation": relaxation.model_copy(update={"bound": None})})
    cost, own = result.total_cost, relaxation.bound
    if cost is not None:  # a bound can pass the cost by a solver's tolerance
        lower, own = (None if bound is None else min(bound, cost) for bound in (lower, own))

    def proves(bound: float | None) -> bool:
        gap = relative_gap(cost, bound)
        return gap is not None and gap <= options.target_gap

    update = {
        "outcome": "no_solution" if cost is None else "optimal" if proves(lower) else "feasible",
        "lower_bound": lower,
        "gap": relative_gap(cost, lower),
        "proved_by": "relaxation" if proves(own) else "branch_and_bound" if proves(lower) else None,
        "relaxation": relaxation.model_copy(update={"bound": own, "exact": proves(own)}),
    }
    return result.model_copy(update=update)


def merge(instance: Instance, options: Options, best: Result | None, iterations: list[Iteration]) -> Result:
    """The result of a run that was cut short, from its last snapshot and all of its iterations."""
    result = (best or blank(instance, options)).model_copy(update={"iterations": list(iterations)})
    # Once branching has begun, the iterations' bounds are no longer the loop's own.
    looped = list(takewhile(lambda step: step.phase != "branch", iterations))
    relaxation = Relaxation(
        bound=_highest(result.relaxation.bound, looped),
        order=max([result.relaxation.order, *(step.order for step in iterations)]),
        rank=result.relaxation.rank,
    )
    result = judged(result, options, _highest(result.lower_bound, iterations), relaxation)
    return described(instance, with_supply_warning(instance.scaled(options.load_factor), result))


def _highest(bound: float | None, iterations: list[Iteration]) -> float | None:
    bounds = [bound, *(step.lower_bound for step in iterations)]
    return max((bound for bound in bounds if bound is not None), default=None)
