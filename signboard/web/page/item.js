// One item of the show: in words, and in the dialog that changes it.

const CLOCK = "%H:%M";
// By a file's suffix.
const TITLES = {
  image: "Picture",
  video: "Video",
  "demo:": "The demo show",
  "pattern:": "The test pattern",
};
const TIME = /^(\d\d:\d\d)?$/;

const $ = (id) => document.getElementById(id);

export function titleOf(item) {
  if ("clock" in item) return "Clock";
  if (!("file" in item)) return item.text ?? item.template;
  return TITLES[item.file.split(".").at(-1)] ?? item.file.split(/[/\\]/).findLast(Boolean);
}

export function summaryOf({ duration, transition, from, until, days }) {
  const hours = (from || until) && `${from ?? ""}–${until ?? ""}`;
  const length = typeof duration === "number" ? `${duration} s` : duration;
  return [length, transition, hours, days].filter(Boolean).join(" · ");
}

export class ItemDialog {
  #form = $("item-form");
  #fields = this.#form.elements;
  #item = {};
  #actions = {};
  #atOpening = {};

  constructor() {
    this.#form.addEventListener("submit", (event) => {
      event.preventDefault();
      this.#do(() => this.#actions.save(this.#edited()));
    });
    $("item-remove").addEventListener("click", () => this.#do(() => this.#actions.remove()));
    $("item-cancel").addEventListener("click", () => $("item-dialog").close());
    this.#fields.words.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
      event.preventDefault();
      this.#form.requestSubmit();
    });
  }

  /** `save` and `remove` may fail with a sentence. `done` gets their result once it has closed. */
  open(item, actions) {
    const fields = this.#fields;
    const kind = "file" in item ? "file" : "clock" in item ? "clock" : "text";
    this.#item = item;
    this.#actions = actions;
    this.#form.reset();
    $("item-title").textContent = kind === "text" ? "Text" : titleOf(item);
    for (const part of this.#form.querySelectorAll("[data-for]")) {
      part.hidden = !part.dataset.for.includes(kind);
    }
    fields.words.required = kind === "text";
    fields.words.value = item.text ?? item.template ?? "";
    fields.live.checked = "template" in item;
    for (const key of ["from", "until"]) {
      fields[key].type = TIME.test(item[key] ?? "") ? "time" : "text"; // It may hold a date.
    }
    const shown = { ...item, clock: item.clock === true ? CLOCK : item.clock };
    for (const key of ["clock", "color", "duration", "transition", "from", "until", "days"]) {
      setValue(fields[key], String(shown[key] ?? ""));
    }
    this.#atOpening = Object.fromEntries(new FormData(this.#form));
    $("item-remove").hidden = !actions.remove;
    $("item-problem").hidden = true;
    $("item-dialog").showModal();
  }

  /** Only what the user has touched changes, so other keys and spellings stay as they are. */
  #edited() {
    const { words, live, ...others } = Object.fromEntries(new FormData(this.#form));
    const item = { ...this.#item };
    if (this.#fields.words.required) {
      delete item[live ? "text" : "template"];
      item[live ? "template" : "text"] = words.replaceAll("\r\n", "\n");
    }
    for (const [key, value] of Object.entries(others)) {
      if (value === this.#atOpening[key]) continue;
      if (value.trim() === "") delete item[key];
      else item[key] = key === "duration" ? Number(value) || value : value;
    }
    return item;
  }

  async #do(action) {
    if (this.#form.ariaBusy === "true") return;
    this.#form.ariaBusy = "true";
    try {
      const result = await action();
      $("item-dialog").close();
      this.#actions.done?.(result);
    } catch ({ message }) {
      const sentence = message.replace(/^the show, item \d+(, key '\w+')?: /, "");
      $("item-problem").textContent = `${sentence[0].toUpperCase()}${sentence.slice(1)}.`;
      $("item-problem").hidden = false;
    }
    this.#form.ariaBusy = "false";
  }
}

/** A list gains an entry for a value that it lacks. */
function setValue(field, value) {
  field.querySelector(".own")?.remove();
  field.value = value;
  if (field.options && value && field.value !== value) {
    field.add(Object.assign(new Option(value, value, false, true), { className: "own" }));
  }
}
