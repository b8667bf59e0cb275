// Who pays and who is paid.

import { card, figures, h, matches, searchBox } from "../parts/dom.js";
import { amount } from "../parts/format.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const KINDS = {
  generators: "generator",
  renewables: "renewable",
  storage: "storage",
  demand_bids: "demand bid",
  links: "link",
};
const ON_REQUEST = {
  lost_opportunity: "Lost opportunity",
  lost_opportunity_extended: "Lost at extended prices",
};

export function settlement(instance, result) {
  if (!result.settlement) return null;
  const { participants, totals } = result.settlement;
  const accounts = Object.entries(KINDS)
    .flatMap(([key, noun]) =>
      (instance[key] ?? []).map(({ id, kind }) => ({ ...participants[id], id, kind: kind || noun })),
    )
    .sort((a, b) => b.revenue - a.revenue);
  const columns = [
    textColumn("Participant", (account) => account.id),
    numberColumn("Revenue", (account) => account.revenue),
    numberColumn("Cost", (account) => account.cost),
    numberColumn("Make-whole", (account) => account.make_whole),
    numberColumn("Profit", (account) => account.revenue - account.cost + account.make_whole),
    ...Object.entries(ON_REQUEST)
      .filter(([key]) => accounts.some((account) => account[key] != null))
      .map(([key, title]) => numberColumn(title, (account) => account[key])),
    textColumn("Kind", (account) => account.kind),
  ];
  const list = table("Settlement by participant", columns, accounts);
  const search = searchBox("Find a participant", () =>
    list.setRows(accounts.filter(({ id }) => matches(id, search))),
  );
  const buyers = instance.demand_bids?.length > 0 && " A buyer's revenue and cost are negative.";
  return card(
    "Settlement",
    { controls: accounts.length > 12 && search },
    figures([
      ["Load payment", amount(totals.load_payment), "What demand pays at the marginal prices"],
      ["Supplier revenue", amount(totals.supplier_revenue), "What supply receives at the marginal prices"],
      ["Congestion rent", amount(totals.congestion_rent), "What price differences between buses leave over"],
      ...(totals.loss_surplus == null
        ? []
        : [["Loss surplus", amount(totals.loss_surplus), "The part of the congestion rent that losses cause"]]),
      ["Reserve payment", amount(totals.reserve_payment), "What reserve receives at its prices"],
      ["Uplift", amount(totals.uplift), "The sum of the make-whole payments"],
    ]),
    list,
    h(
      "p.note",
      {},
      "Over the whole horizon, at the marginal prices. Profit includes the make-whole payment.",
      buyers,
    ),
  );
}
