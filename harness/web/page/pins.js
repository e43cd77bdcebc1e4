// A chip's pins: what is on each, a way to drive it, and whether it is plotted.

import { html, setText } from "./dom.js";

export class Pins {
  title = "Pins";
  #rows;
  #plot;

  constructor(chip, prompt, plot) {
    this.#plot = plot;
    this.#rows = chip.pins.map((pin) => row(`${chip.name}.${pin.name}`, pin, prompt, plot));
    const columns = ["pin", "now", "level", "drive"].map((name) => html("th", { scope: "col" }, name));
    this.element = html(
      "table",
      { class: "pins" },
      html("thead", {}, html("tr", {}, columns)),
      html(
        "tbody",
        {},
        this.#rows.map(({ element }) => element),
      ),
    );
  }

  show({ pins }) {
    for (const row of this.#rows) {
      const { value, level, forced } = pins[row.pin.name];
      setText(row.value, value);
      setText(row.level, row.pin.logic && level !== "hi-z" ? level : "");
      row.value.classList.toggle("forced", forced);
      row.release.hidden = !forced;
      row.plotted.disabled = row.pin.unit !== "V" || (this.#plot.full && !row.plotted.checked);
    }
  }
}

function row(target, pin, prompt, plot) {
  const verb = pin.driven ? "force" : "set";
  const step = (text) => `${pin.loadable && /a$/i.test(text) ? "load" : verb} ${target} ${text}`;
  const button = (text, script) =>
    html("button", { class: "small", "aria-label": script, onclick: () => prompt.run(script) }, text);
  const input = html("input", {
    type: "text",
    placeholder: `${verb} ${pin.unit}${pin.loadable ? ", load A" : ""}`,
    "aria-label": `${verb} ${target}`,
    onkeydown: ({ key }) => {
      if (key !== "Enter" || !input.value.trim()) return;
      prompt.run(step(input.value.trim()));
      input.value = "";
    },
  });
  const plotted = html("input", {
    type: "checkbox",
    title: `Plot ${target}`,
    "aria-label": `Plot ${target}`,
    onchange: () => plot.include(target, plotted.checked),
  });
  plotted.checked = plot.includes(target);
  const [value, level] = [html("td", { class: "number" }), html("td", { class: "faint" })];
  const release = button("release", `release ${target}`);
  const levels =
    pin.logic &&
    html(
      "span",
      { class: "joined" },
      ["high", "low", "float"].map((text) => button(text, step(text))),
    );
  const name = html("th", { scope: "row" }, html("label", {}, plotted, pin.name));
  const element = html(
    "tr",
    { class: "first", title: pin.doc || null },
    name,
    value,
    level,
    html("td", { class: pin.loadable ? "loadable" : null }, input, levels, release),
  );
  return { pin, element, value, level, release, plotted };
}
