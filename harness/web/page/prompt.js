// The script prompt, and what its steps print.

import { explain } from "./api.js";
import { byId, html } from "./dom.js";

const MOST_LINES = 300;
const MOST_ROWS = 6;
const SLOW_MS = 300; // after which Stop is offered

export class Prompt {
  #bench;
  #onStart;
  #onEnd;
  #input = byId("script");
  #queue = Promise.resolve();
  #control = new AbortController();
  #history = [];
  #back = 0;

  constructor(bench, onStart, onEnd) {
    [this.#bench, this.#onStart, this.#onEnd] = [bench, onStart, onEnd];
    byId("prompt").onsubmit = (event) => {
      event.preventDefault();
      this.#submit();
    };
    byId("stop").onclick = () => this.#stop();
    this.#input.oninput = () => this.#fit();
    this.#input.onkeydown = (event) => this.#key(event);
    this.#input.placeholder = bench.example ? `${bench.example}, or help` : "a step, or help";
  }

  /** Scripts run one after another, in the order in which they were given. */
  run(script) {
    const { signal } = this.#control;
    this.#queue = this.#queue.then(() => signal.aborted || this.#send(script, signal));
  }

  /** Puts a script at the prompt, for the user to change or to run. */
  offer(script) {
    this.#input.value = script;
    this.#input.focus();
    this.#fit();
  }

  async #send(script, signal) {
    this.#print(
      "typed",
      script.split("\n").map((line) => `> ${line}`),
    );
    this.#onStart();
    const slow = setTimeout(() => (byId("stop").hidden = false), SLOW_MS);
    try {
      const { printed, error } = await this.#bench.run(script, signal);
      this.#print("output", printed);
      if (error) this.#print("error", [error]);
    } catch (error) {
      this.#print("error", [signal.aborted ? "stopped" : explain(error)]);
    }
    clearTimeout(slow);
    byId("stop").hidden = true;
    this.#onEnd();
  }

  #submit() {
    const script = this.#input.value.trim();
    if (!script) return;
    if (script !== this.#history.at(-1)) this.#history = [...this.#history.slice(-MOST_LINES), script];
    this.#back = 0;
    this.offer("");
    if (/^(help|\?)$/i.test(script)) this.#print("output", this.#bench.help);
    else this.run(script);
  }

  #key(event) {
    const step = { ArrowUp: 1, ArrowDown: -1 }[event.key];
    const text = this.#input.value;
    if (event.key === "Enter" && !event.shiftKey && !event.isComposing) this.#submit();
    else if (event.key === "Escape") this.#stop();
    else if (step && (!text.includes("\n") || text === this.#history.at(-this.#back))) {
      this.#back = Math.min(Math.max(this.#back + step, 0), this.#history.length);
      this.offer(this.#back ? this.#history.at(-this.#back) : "");
    } else return;
    event.preventDefault();
  }

  #stop() {
    this.#control.abort();
    this.#control = new AbortController();
  }

  #fit() {
    this.#input.rows = Math.min(this.#input.value.split("\n").length, MOST_ROWS);
  }

  #print(kind, lines) {
    const printed = byId("printed");
    printed.append(...lines.slice(-MOST_LINES).map((line) => html("div", { class: kind }, line)));
    while (printed.childElementCount > MOST_LINES) printed.firstChild.remove();
    printed.scrollTop = printed.scrollHeight;
  }
}
