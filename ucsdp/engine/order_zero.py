"""Order 0 by whichever way suits the fleet, and the extended prices that it gives."""

from ..decomposition.hull import Decomposition, suits
from ..decomposition.settings import Settings
from ..decomposition.tightening import hull_prices
from ..market.prices import signals
from ..model.options import Options
from ..relaxation.order_zero import Root, solve_order_zero
from ..search.space import Space
from .publisher import Publisher

# Beyond so many statuses, the hulls take longer than the linear program and raise its bound by 0.003% or less
# on real days. They are then worked out only where uplift is to be measured.
CHEAP_HULL = 100


def order_zero(
    space: Space, publisher: Publisher, options: Options, threads: int, settings: Settings
) -> Root:
    """Under another method than `adaptive` it only gives prices: its bound and schedules don't count."""
    formulation, progress, adaptive = space.formulation, space.progress, options.method == "adaptive"
    if suits(formulation, settings):
        offer = space.incumbent.offer_statuses if adaptive else None
        decomposition = Decomposition(formulation, progress, threads, offer, settings)
        root = decomposition.solve()
        if root.duals is not None:
            publisher.extended = signals(formulation, root.duals)
        if root.point is not None or root.infeasible or progress.expired:
            return decomposition.search(root, cutting=options.branch and options.max_order is None)
    root = solve_order_zero(formulation, progress)
    if (duals := root.duals) is not None:
        if options.lost_opportunity or formulation.on.size <= CHEAP_HULL:
            bound, duals = hull_prices(formulation, root, progress)
            if adaptive:
                progress.raise_bound(bound, by_relaxation=True)
        publisher.extended = signals(formulation, duals)
    return root
