"""Random small grids."""

import numpy as np

from ucsdp.model.validation import as_instance


def random_grid(seed, periods=4):
    """Spurs, chains, parallel lines, two islands, shifters, a series capacitor and every kind of limit."""
    random, buses = np.random.default_rng(seed), 40
    ends = [(bus, int(random.integers(max(bus - 4, 0), bus))) for bus in range(1, 36)]
    ends += [(36, 37), (37, 38), (38, 36), (38, 39), ends[5], ends[9][::-1]]
    ends += [tuple(random.choice(30, 2, replace=False).tolist()) for _ in range(14)]
    lines = []
    for number, (tail, head) in enumerate(ends):
        line = {"id": number, "from_bus": tail, "to_bus": head, "reactance_pu": random.uniform(0.02, 0.4)}
        if random.random() < 0.8:
            line["limit_mw"] = random.uniform(20, 90, periods).tolist()
        if random.random() < 0.5:
            line["emergency_limit_mw"] = random.uniform(20, 150)
        lines.append(line | {"phase_shift_deg": 2.0 * (random.random() < 0.1)})
    lines[-1]["reactance_pu"] = -0.005
    if seed % 4 == 3:
        lines[-2]["reactance_pu"] = 1e-10  # solved by loops
    cases = [{"id": n, "line": n} for n in range(len(lines)) if random.random() < 0.8]
    document = {"periods": periods, "buses": [{"id": bus} for bus in range(buses)], "lines": lines}
    return as_instance(document | {"contingencies": cases})
