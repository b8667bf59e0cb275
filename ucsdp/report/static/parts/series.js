// Arithmetic on series: one number a period.

import { clockOf } from "./clock.js";

export const TOLERANCE_MW = 1e-4;
export const MAX_MW = 1e7; // a unit or a link that may do more has no limit

// Not Math.max(...values): a large grid has more values than a call may have arguments.
export const highest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const lowest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const largest = (values) => values?.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a), 0);
export const negated = (values) => values.map((value) => -value);
export const isUsed = (values) => values.some((value) => Math.abs(value) > TOLERANCE_MW);

/** An instance's periods and demand as solved. The service leaves out the fields that have their default. */
export function horizonOf(instance, result) {
  const periods = Array.from({ length: instance.periods }, (_, t) => t + 1);
  const spell = (value) => (Array.isArray(value) ? value : periods.map(() => value));
  const across = (rows, combine) => periods.map((_, t) => combine(rows.map((row) => row[t])));
  const loadFactor = result.provenance?.options.load_factor ?? 1;
  const busDemandMw = instance.buses.map((bus) => {
    const shuntMw = spell(bus.shunt_mw ?? 0);
    const voltage = spell(result.voltage_pu?.[bus.id] ?? 1);
    return spell(bus.demand_mw ?? 0).map((mw, t) => mw * loadFactor + shuntMw[t] * voltage[t] ** 2);
  });
  const hours = (instance.period_minutes ?? 60) / 60;
  const clock = clockOf(instance);
  const titles = () => periods.map((period) => clock?.brief(period - 1) ?? String(period));
  return { periods, clock, titles, hours, spell, across, busDemandMw, demandMw: across(busDemandMw, sum) };
}

/** What a reserve product requires, with its share of the demand. */
export function requirementMw(product, instance, { spell, across, busDemandMw }) {
  const zone = product.buses && new Set(product.buses);
  const rows = busDemandMw.filter((_, bus) => !zone || zone.has(instance.buses[bus].id));
  const [demandMw, share] = [across(rows, sum), spell(product.demand_share ?? 0)];
  return spell(product.requirement_mw).map((mw, t) => mw + share[t] * Math.max(demandMw[t], 0));
}
