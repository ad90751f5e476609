// The controls, and the status in words. Whatever the sign says is set as text, never as markup.

import { titleOf as titleOfItem } from "./item.js";
import { Leds } from "./leds.js";
import { Show } from "./show.js";
import { Sign } from "./sign.js";

const PICTURE_MEGABYTES = 20; // as in limits.py: this only spares a phone the upload
const PROBLEM_MS = 8000;
// While the slider is dragged it sends this seldom, and the sign's own value leaves it alone.
const DIMMING_MS = 150;
const SLIDER_REST_MS = 1000;

const TITLES = {
  clock: "Clock",
  message: "Message",
  picture: "Picture",
};
const LINKS = { live: "Live", lost: "Reconnecting", locked: "Locked", blind: "No live view" };
const VEILS = {
  lost: "The sign does not answer. Trying again…",
  blind: "The live view is full or blocked. The controls still work.",
  waiting: "Starting, or waiting for a board or a file…",
};
const BLIND_SHOW = { version: 0 };
const STATES = { playing: "Playing", away: "Away", failed: "Failed" };

const $ = (id) => document.getElementById(id);
const leds = new Leds($("panel"));
const sign = new Sign({ link: showLink, status: showStatus, picture: (each) => leds.show(each) });
const show = new Show(sign, complain);

let status = null;
let shownTargets = "";
let problemTimer = 0;
let sliderMovedAt = -Infinity;
let dimming = false;

// What the sign says

function showLink(link, hasToken) {
  if (link === "locked" && hasToken) complain("that token is not this sign's");
  if (link === "lost") show.forgetVersion();
  document.body.dataset.link = link;
  setText($("link"), LINKS[link]);
  $("unlock").hidden = link !== "locked";
  if (link === "locked") $("token").select();
  showVeil();
}

function showVeil() {
  const words = VEILS[document.body.dataset.link] ?? (status?.waiting ? VEILS.waiting : "");
  setText($("veil"), words);
  $("veil").hidden = !words;
}

function showStatus(latest) {
  status = latest;
  setText($("title"), titleOf(status.playing) ?? "signboard");
  // With no live view there is no word of the show, so it is loaded just once.
  if (status.show || document.body.dataset.link !== "live") show.follow(status.show ?? BLIND_SHOW);
  setText($("size"), `${status.width}×${status.height}`);
  $("size").hidden = status.waiting;
  $("pause").classList.toggle("paused", status.paused);
  setText($("pause").lastElementChild, status.paused ? "Resume" : "Pause");
  if (performance.now() > sliderMovedAt + SLIDER_REST_MS) {
    $("brightness").value = status.brightness;
    setText($("percent"), `${Math.round(status.brightness)}%`);
  }
  showNotice(status.message);
  showTargets(status.targets);
  showVeil();
}

function titleOf(playing) {
  const [, kind, rest] = playing.match(/^(text|template|file): (.*)/) ?? [];
  if (kind) return kind === "file" ? titleOfItem({ file: rest }) : rest;
  return TITLES[playing] ?? titleOfItem({ file: playing });
}

function showNotice(message) {
  $("notice").hidden = !message;
  if (!message) return;
  const left = message.seconds_left;
  setText($("notice-words"), message.text ?? "A picture");
  const time = left === null ? "On show until ended" : `${inWords(left)} left`;
  setText($("notice-time"), message.queued ? `${time} · ${message.queued} more waiting` : time);
}

function inWords(seconds) {
  const minutes = Math.ceil(seconds / 60);
  if (seconds < 100) return `${seconds} s`;
  return minutes < 100 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

function showTargets(targets) {
  if (JSON.stringify(targets) === shownTargets) return;
  shownTargets = JSON.stringify(targets);
  const rows = targets.map(({ name, state, reason }) => {
    const row = $("target").content.firstElementChild.cloneNode(true);
    row.dataset.state = state;
    setText(row.querySelector(".name"), name);
    setText(row.querySelector(".state"), STATES[state] ?? state);
    setText(row.querySelector(".reason"), reason);
    return row;
  });
  $("targets").replaceChildren(...rows);
  $("no-targets").hidden = targets.length > 0;
  const gone = status.waiting ? 0 : targets.filter(({ state }) => state !== "playing").length;
  const trouble = `${gone} ${gone === 1 ? "target" : "targets"} down`;
  setText($("trouble"), trouble);
  $("trouble").hidden = !gone;
  document.title = gone ? `${trouble} · signboard` : "signboard";
}

/** Only a change is written, or a screen reader would say it all again. */
function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

function complain(sentence) {
  $("problem").hidden = false;
  setText($("problem"), `${sentence[0].toUpperCase()}${sentence.slice(1)}.`);
  clearTimeout(problemTimer);
  problemTimer = setTimeout(() => ($("problem").hidden = true), PROBLEM_MS);
}

// What the user asks

async function ask(method, route, body) {
  try {
    await sign.request(method, route, body);
    $("problem").hidden = true;
  } catch (error) {
    complain(error.message);
  }
}

const duration = () => Number($("duration").value) || undefined;

async function upload(file) {
  if (!file) return;
  if (file.size > PICTURE_MEGABYTES << 20) {
    complain(`that picture is over the limit of ${PICTURE_MEGABYTES} MB`);
    return;
  }
  $("drop").ariaBusy = "true";
  await ask("POST", duration() ? `picture?duration=${duration()}` : "picture", file);
  $("drop").ariaBusy = "false";
}

async function dim() {
  sliderMovedAt = performance.now();
  setText($("percent"), `${$("brightness").value}%`);
  if (dimming) return;
  dimming = true;
  for (let sent = null; sent !== $("brightness").valueAsNumber; ) {
    sent = $("brightness").valueAsNumber;
    await ask("PUT", "brightness", { percent: sent });
    await new Promise((resolve) => setTimeout(resolve, DIMMING_MS));
  }
  dimming = false;
}

function chooseColor({ target }) {
  $("color").value = target.value;
  $("color").style.color = target.value;
  $("color").classList.toggle("chosen", target === $("color"));
  for (const swatch of document.getElementsByName("color")) swatch.checked = swatch === target;
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  if (event.target.matches("textarea, select, [type=password], dialog, dialog *")) return;
  const key = event.key.toLowerCase();
  if (key === " " && event.target === document.body) $("pause").click();
  else if (key === "n") $("next").click();
  else if (key === "m") $("text").select();
  else return;
  event.preventDefault();
}

function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit($("compose"), () =>
  ask("POST", "message", { text: $("text").value, color: $("color").value, duration: duration() }),
);
onSubmit($("unlock"), () => {
  $("problem").hidden = true;
  sign.unlock($("token").value);
});
$("text").addEventListener("keydown", (event) => {
  if (event.key === "Escape") $("text").blur();
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  $("compose").requestSubmit();
});
$("pause").addEventListener("click", () => ask("POST", status?.paused ? "resume" : "pause"));
$("next").addEventListener("click", () => ask("POST", "next"));
$("end").addEventListener("click", () => ask("DELETE", "message"));
$("brightness").addEventListener("input", dim);
$("colors").addEventListener("input", chooseColor);
$("file").addEventListener("change", async () => {
  await upload($("file").files[0]);
  $("file").value = ""; // The same file can then be chosen again.
});
addEventListener("keydown", onKey);
addEventListener("paste", ({ clipboardData }) => {
  if (!clipboardData.getData("text/plain")) upload(clipboardData.files[0]);
});
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dragging");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  const forShow = event.target.closest("#show") && !$("adding").hidden;
  if (forShow) show.upload([...event.dataTransfer.files]);
  else upload(event.dataTransfer.files[0]);
});

for (const swatch of document.getElementsByName("color")) swatch.style.color = swatch.value;
sign.connect();
