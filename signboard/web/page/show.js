// The show as a list: to look through, jump in, reorder and add to.

import { ItemDialog, summaryOf, titleOf } from "./item.js";

const FILE_MEGABYTES = 500; // as in limits.py: this only spares a phone the upload
// Previews of live values are drawn again at most this often.
const VALUES_MS = 2000;

const $ = (id) => document.getElementById(id);
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export class Show {
  #sign;
  #complain;
  #dialog = new ItemDialog();
  #show = { version: null, editable: false, items: [] };
  #status = {};
  #work = Promise.resolve(); // Changes go one after the other, each to the list that the last left.
  #previews = new Map(); // by an item's JSON
  #valuesTimer = 0;

  /** `complain` takes a sentence for the user. */
  constructor(sign, complain) {
    this.#sign = sign;
    this.#complain = complain;
    $("add-text").addEventListener("click", () => this.#add({ text: "" }));
    $("add-clock").addEventListener("click", () => this.#add({ clock: "%H:%M" }));
    $("add-file").addEventListener("click", () => $("show-file").click());
    $("show-file").addEventListener("change", async () => {
      await this.upload([...$("show-file").files]);
      $("show-file").value = "";
    });
  }

  /** Takes the live view's word on the show's `version`, the `item` on show and its `values`. */
  follow(status) {
    const before = this.#status;
    this.#status = status;
    const outdated = status.version !== before.version || status.ready !== before.ready;
    if (outdated) this.#try(() => this.#load());
    if (status.values !== before.values && !this.#valuesTimer) {
      this.#valuesTimer = setTimeout(() => {
        this.#valuesTimer = 0;
        this.#drawPreviews();
      }, VALUES_MS);
    }
    this.#markCurrent();
  }

  /** A sign that has been restarted may have another show under the same version. */
  forgetVersion() {
    this.#status = {};
  }

  async upload(files) {
    for (const file of files) {
      if (!$("uploading").hidden) return this.#complain("another file is still being sent");
      if (file.size > FILE_MEGABYTES * 2 ** 20) {
        return this.#complain(`${file.name} is over the limit of ${FILE_MEGABYTES} MB`);
      }
      const cancel = new AbortController();
      const showProgress = (share) => {
        $("upload-words").textContent = `${share < 1 ? "Sending" : "Checking"} ${file.name}`;
        $("upload-bar").value = share;
      };
      $("upload-cancel").onclick = () => cancel.abort();
      $("uploading").hidden = false;
      showProgress(0);
      try {
        const item = await this.#sign.upload("files", file, showProgress, cancel.signal);
        await this.#queue(() => this.#append(item));
      } catch (error) {
        if (!cancel.signal.aborted) this.#complain(error.message);
        return;
      } finally {
        $("uploading").hidden = true;
      }
    }
  }

  #add(draft) {
    this.#dialog.open(draft, { save: (item) => this.#queue(() => this.#append(item)) });
  }

  async #append(item) {
    await this.#save([...this.#show.items, item]);
    await this.#jump(this.#show.items.length - 1);
  }

  #edit(item, place) {
    const change = (...replacement) =>
      this.#queue(async () => {
        const at = this.#find(item, place);
        await this.#save(this.#show.items.toSpliced(at, 1, ...replacement));
        if (replacement.length) await this.#jump(at);
        return Math.min(at, this.#show.items.length - 1);
      });
    const remove = this.#show.items.length > 1 ? change : null;
    this.#dialog.open(item, { save: change, remove, done: (at) => this.#focus(at, ".edit") });
  }

  async #move(item, place, step) {
    const from = this.#find(item, place);
    const to = from + step;
    if (to < 0 || to >= this.#show.items.length) return;
    await this.#save(this.#show.items.toSpliced(from, 1).toSpliced(to, 0, item));
    this.#focus(to, step < 0 ? ".up" : ".down");
  }

  /** Where an item is now. Somebody else may have changed the list since it was drawn. */
  #find(item, place) {
    const { items } = this.#show;
    const at = same(items[place], item) ? place : items.findIndex((each) => same(each, item));
    if (at < 0) throw new Error("somebody has changed or removed this item meanwhile");
    return at;
  }

  /** While the sign waits for a board, the show can be changed but is not playing. */
  async #jump(place) {
    if (this.#status.ready) await this.#sign.request("POST", `show/${place}`);
  }

  async #load() {
    this.#take(await this.#sign.request("GET", "show"));
  }

  async #save(items) {
    try {
      this.#take(await this.#sign.request("PUT", "show", { version: this.#show.version, items }));
    } catch (error) {
      if (error.status !== 409) throw error;
      await this.#load();
      error.message = "somebody has just changed the show; check it, and try again";
      throw error;
    }
  }

  #queue(action) {
    const result = this.#work.then(action);
    this.#work = result.catch(() => {});
    return result;
  }

  #try(action) {
    this.#queue(action).catch((error) => this.#complain(error.message));
  }

  #take(show) {
    if (!same(show, this.#show)) {
      const focused = document.activeElement;
      const place = [...$("items").children].indexOf(focused.closest("#items li"));
      this.#show = show;
      $("items").replaceChildren(...show.items.map((item, at) => this.#row(item, at)));
      if (place >= 0) this.#focus(place, `.${focused.className}`);
    }
    $("show").hidden = !show.items.length;
    $("adding").hidden = !show.editable;
    $("fixed").hidden = show.editable;
    this.#markCurrent();
    this.#drawPreviews();
  }

  #row(item, place) {
    const row = $("item").content.firstElementChild.cloneNode(true);
    const title = titleOf(item);
    row.querySelector(".title").textContent = title;
    row.querySelector(".summary").textContent = summaryOf(item);
    const actions = {
      jump: () => this.#try(() => this.#jump(this.#find(item, place))),
      up: () => this.#try(() => this.#move(item, place, -1)),
      down: () => this.#try(() => this.#move(item, place, 1)),
      edit: () => this.#edit(item, place),
    };
    for (const [name, action] of Object.entries(actions)) {
      const button = row.querySelector(`.${name}`);
      button.ariaLabel = `${button.title}: ${title}`;
      button.hidden = name !== "jump" && !this.#show.editable;
      button.addEventListener("click", action);
    }
    // They are not disabled, since the keyboard would then lose its place.
    row.querySelector(".up").ariaDisabled = place === 0;
    row.querySelector(".down").ariaDisabled = place === this.#show.items.length - 1;
    return row;
  }

  #focus(place, selector) {
    $("items").children[place]?.querySelector(selector)?.focus();
  }

  #markCurrent() {
    for (const [place, row] of [...$("items").children].entries()) {
      row.ariaCurrent = place === this.#status.item ? "true" : null;
    }
  }

  /** One after the other, since the sign draws them while it plays. */
  async #drawPreviews() {
    const show = this.#show;
    const kept = this.#previews;
    const keys = show.items.map((item) => JSON.stringify(item));
    this.#previews = new Map(keys.map((key) => [key, kept.get(key)]));
    for (const [place, item] of show.items.entries()) {
      const key = keys[place];
      let picture = "template" in item || "clock" in item ? null : this.#previews.get(key);
      picture ??= await this.#sign.picture(`show/${place}.png`);
      if (show !== this.#show) return;
      if (!picture) continue;
      this.#previews.set(key, picture);
      const canvas = $("items").children[place].querySelector("canvas");
      Object.assign(canvas, { width: picture.width, height: picture.height });
      canvas.getContext("2d").drawImage(picture, 0, 0);
    }
  }
}
