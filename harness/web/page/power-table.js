// A chip's power table, with the present case picked out.

import { html } from "./dom.js";

export class PowerTable {
  title = "Power table";
  #rows;

  constructor({ inputs, outputs, rows }) {
    const cells = (tag, texts) =>
      texts.map((text, at) => html(tag, { class: at === inputs.length ? "then" : null }, text));
    const row = (each) =>
      html("tr", { class: "first" }, html("th", { scope: "row" }, each.case), cells("td", each.cells));
    this.#rows = rows.map((each) => [each.case, row(each)]);
    this.element = html(
      "table",
      { class: "power-table" },
      html("thead", {}, html("tr", {}, html("th", {}, "case"), cells("th", [...inputs, ...outputs]))),
      html(
        "tbody",
        {},
        this.#rows.map(([, element]) => element),
      ),
    );
  }

  show({ statuses }) {
    for (const [name, element] of this.#rows) element.ariaCurrent = name === statuses.case;
  }
}
