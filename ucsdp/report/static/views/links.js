// The flows on links.

import { overTime } from "../parts/overtime.js";

export function links(instance, result, horizon) {
  if (!instance.links?.length) return null;
  const rows = instance.links.map(({ id, from_bus, to_bus }) => ({
    name: `${id} (${from_bus} → ${to_bus})`,
    values: result.links[id].from_mw,
  }));
  const reading = "Measured at the first bus. A negative flow runs the other way.";
  return overTime({ title: "Links", noun: "Link", unit: "MW", reading }, horizon, rows);
}
