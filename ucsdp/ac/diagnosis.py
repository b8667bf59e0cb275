"""Where the AC equations can't be met, read from the slack of the dispatch that comes closest."""

import numpy as np

from ..diagnosis.wording import mw, names, notes
from ..model.result import Note
from .dispatch import MISSED_MW, Dispatch
from .problem import Problem

BINDING = 1e-3  # of the highest price in the period


def shortfalls(problem: Problem, found: Dispatch) -> list[Note]:
    """Reactive power by bus, then active power by bus, then interfaces."""
    instance, grid = problem.instance, problem.grid
    active, reactive, flows = np.split(found.missing, [grid.buses, 2 * grid.buses])
    on = found.point[problem.formulation.on]

    def limits(bus: int, t: int) -> str:
        """What binds in that period, and what could help at that bus."""
        voltage, parts = found.voltage[:, t], []
        for at, words in ((voltage < grid.v_min + 1e-6, "lowest"), (voltage > grid.v_max - 1e-6, "highest")):
            if at[bus]:
                parts.append(f"its voltage is at the {words} allowed, {voltage[bus]:.4g} p.u.")
        full = found.prices[problem.balances :, t] > BINDING * np.abs(found.prices[:, t]).max()
        if lines := [instance.lines[row].id for row in problem.limited[full]]:
            parts.append(f"lines at their limits: {names(lines)}")
        off = np.flatnonzero((problem.formulation.fleet.bus == bus) & (on[:, t] < 1e-6))
        if len(off):
            parts.append(f"off there: {names([instance.generators[row].id for row in off])}")
        return "".join(f"; {part}" for part in parts)

    def unsupported(bus: int, t: int) -> tuple[str, str]:
        name, amount = instance.buses[bus].id, mw(abs(reactive[bus, t]))
        words = (
            f"is short of {amount} MVAr of reactive support"
            if reactive[bus, t] > 0
            else f"has {amount} MVAr of reactive power that nothing can absorb"
        )
        return f"bus '{name}' {words}{limits(bus, t)}", name

    def unbalanced(bus: int, t: int) -> tuple[str, str]:
        name, amount = instance.buses[bus].id, mw(abs(active[bus, t]))
        words = (
            f"is short of {amount} MW, with losses counted"
            if active[bus, t] > 0
            else f"has {amount} MW that the grid can't carry away"
        )
        return f"bus '{name}' {words}{limits(bus, t)}", name

    def passed(row: int, t: int) -> tuple[str, str]:
        name = instance.interfaces[problem.monitored[row]].id
        return f"interface '{name}' passes its limit by {mw(abs(flows[row, t]))} MW", name

    kinds = ((reactive, unsupported), (active, unbalanced), (flows, passed))
    return [own for missing, describe in kinds for own in notes(np.abs(missing), MISSED_MW, describe)]
