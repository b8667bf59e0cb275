"""What a unit's reserve is worth in one period, in the subset of Python that Numba compiles.

The caps on a unit's products are nested or disjoint, so it is best to fill them in order of worth. Each
product that pays adds a *step*: a row that stands for it and all the better ones on its side. The unit earns
the sum over the steps of `WORTH`, the fall in worth to the next product, times what it holds of the step.
"""

from ..arrays import Bools, Floats, Ints

UPWARD, DOWNWARD, RESTING = range(3)  # the sides; the last is for a unit that is off
SIDE_OF, IS_OUTSIDE = range(2)  # of a product
WORTH, TOTAL, OUTSIDE, PRODUCT, SIDE = range(5)
"""Of a step. The caps allow `TOTAL` MW, and `OUTSIDE` MW of the products that don't count within the ramp."""

Limits = tuple[
    float, float, float, float
]  # on output plus all reserve; plus that within the ramp; its rise; fall


def write_steps(
    products: Ints, nests: Bools, caps: Floats, cost: Floats, steps: Floats, left: Floats
) -> tuple[int, int]:
    """Returns how many steps there are for a running unit, and with those for a resting one, which follow.

    `caps` has each product's own cap and then each nest's. `left` is room to work in.
    """
    count = running = 0
    for product in range(len(products)):
        if cost[product] < 0 and caps[product] > 0:
            side, k = products[product, SIDE_OF], count
            while k > 0 and steps[k - 1, SIDE] == side and steps[k - 1, WORTH] < -cost[product]:
                steps[k, WORTH], steps[k, PRODUCT] = steps[k - 1, WORTH], steps[k - 1, PRODUCT]
                k -= 1
            steps[k, WORTH], steps[k, PRODUCT], steps[count, SIDE] = -cost[product], product, side
            count, running = count + 1, running + (side != RESTING)
    for nest in range(len(nests) if count else 0):
        left[nest, 0] = left[nest, 1] = caps[len(products) + nest]
    total = outside = 0.0
    for k in range(count):
        product = int(steps[k, PRODUCT])
        more, more_outside = caps[product], caps[product] if products[product, IS_OUTSIDE] else 0.0
        for nest in range(len(nests)):
            if nests[nest, product]:
                more, more_outside = min(more, left[nest, 0]), min(more_outside, left[nest, 1])
        for nest in range(len(nests)):
            if nests[nest, product]:
                left[nest, 0], left[nest, 1] = left[nest, 0] - more, left[nest, 1] - more_outside
        total, outside = total + more, outside + more_outside
        steps[k, TOTAL], steps[k, OUTSIDE] = total, outside
        if k + 1 < count and steps[k + 1, SIDE] == steps[k, SIDE]:
            steps[k, WORTH] -= steps[k + 1, WORTH]
        else:
            total = outside = 0.0
    return running, count


def rooms(steps: Floats, k: int, limits: Limits, p: float, before: float) -> tuple[float, float]:
    """What the limits on output leave for a step, and what the ramp from the output `before` leaves."""
    top, cap, up, down = limits
    outside = steps[k, OUTSIDE]
    if steps[k, SIDE] == UPWARD:
        return min(top, cap + outside) - p, before - p + up + outside
    return p, p - before + down + outside


def held(steps: Floats, k: int, limits: Limits, p: float, before: float) -> float:
    by_output, by_ramp = rooms(steps, k, limits, p, before)
    return float(min(by_output, by_ramp, steps[k, TOTAL]))


def slopes(
    steps: Floats, limits: Limits, p: float, before: float, tiny: float
) -> tuple[float, float, float, float]:
    """The reserve's loss of earnings for each MW more of p, alone and together with the output before; and
    for how many MW each of the two holds."""
    alone = together = 0.0
    alone_mw, together_mw = limits[2] - p + before, limits[1] - p
    for k in range(len(steps)):
        worth, total = steps[k, WORTH], steps[k, TOTAL]
        if worth == 0:
            continue
        by_output, by_ramp = rooms(steps, k, limits, p, before)
        spare, lead = min(by_output, by_ramp) - total, by_output - min(by_ramp, total)
        if steps[k, SIDE] == UPWARD:
            if spare > tiny:
                alone_mw = min(alone_mw, spare)
            else:
                alone += worth
            if lead > tiny:
                together_mw = min(together_mw, lead)
            else:
                together += worth
        else:
            if spare < -tiny:
                alone, alone_mw = alone - worth, min(alone_mw, -spare)
            if lead < -tiny:
                together, together_mw = together - worth, min(together_mw, -lead)
    return alone, together, alone_mw, together_mw
