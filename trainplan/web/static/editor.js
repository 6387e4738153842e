// The plan editor. The plan lives here and in the address; the server scores it and draws it.
import { ask, markup, measure, morph, offerTabStops, oneAtATime, remember, whenResized } from "./shared.js";

const ZOOMS = [1, 1.5, 2.2], RIDERS_AFTER_MS = 150, MOST_TRAINS = 9999;
const byId = id => document.getElementById(id);
const editor = byId("editor"), room = byId("room"), adder = byId("add").querySelector("select");

// A Map keeps the order in which modes came, and so their colours.
const pairs = editor.dataset.plan.split(",").filter(Boolean).map(part => part.split("="));
let plan = new Map(pairs.map(([mode, trains]) => [mode, Number(trains)]));
let pins = new Set(new URLSearchParams(location.search).getAll("pin"));
let { section, way } = editor.dataset, layer = document.querySelector('[data-layer][aria-pressed="true"]').dataset.layer;
let zoom = 0, quick = false, typingIn = null, typedPlan = null, ridersTimer, afterDrawing = () => {};
const past = [], future = [];

const planText = () => [...plan].map(pair => pair.join("=")).join(",");

function state() {
  const query = new URLSearchParams({ scenario: editor.dataset.scenario, plan: planText(), baseline: byId("baseline").value, layer });
  for (const mode of pins) query.append("pin", mode);
  if (section) query.append("section", section);
  if (section && way) query.append("way", way);
  return query;
}

const draw = oneAtATime(async isOutdated => {
  const query = state(), ridersFollow = quick && section;
  query.set("room", measure(room, "map").map(side => Math.floor(side * ZOOMS[zoom])).join("x"));
  if (ridersFollow) query.set("quick", "1");
  for (const part of [...(await markup(await ask(`/edit/parts?${query}`))).children]) morph(byId(part.id), part);
  showState();
  if (isOutdated()) return;
  remember(`/edit?${state()}`);
  afterDrawing();
  afterDrawing = () => {};
  editor.dispatchEvent(new Event("drawn", { bubbles: true }));
  if (ridersFollow) ridersTimer = setTimeout(redraw, RIDERS_AFTER_MS);
});

/** Finding a section's riders takes longer than an edit, so it waits until the edits pause. */
function redraw({ edited = false, then = afterDrawing } = {}) {
  clearTimeout(ridersTimer);
  [quick, afterDrawing] = [edited, then];
  showState();
  draw();
}

/** What need not wait for the server. */
function showState() {
  for (const row of byId("modes").querySelectorAll("[data-mode]")) {
    const box = row.querySelector("input"), trains = plan.get(row.dataset.mode) ?? 0;
    if (box !== typingIn || box.value) box.value = trains;
    row.querySelector("[data-pin]").ariaPressed = pins.has(row.dataset.mode);
  }
  for (const option of adder.options) option.disabled = plan.get(option.value) > 0;
  for (const button of document.querySelectorAll("[data-layer]")) button.ariaPressed = button.dataset.layer === layer;
  byId("undo").ariaDisabled = !past.length;
  byId("redo").ariaDisabled = !future.length;
  byId(`section-${byId("map").dataset.picked}`)?.setAttribute("aria-pressed", "true");
  offerTabStops();
}

function edit(change, { joinsLast = false, then } = {}) {
  if (!joinsLast) past.push([plan, pins]);
  future.length = 0;
  [plan, pins] = [new Map(plan), new Set(pins)];
  change();
  byId("notices").replaceChildren();
  redraw({ edited: true, then });
}

function travel(from, to) {
  if (!from.length) return;
  to.push([plan, pins]);
  [plan, pins] = from.pop();
  typingIn = null;
  redraw({ edited: true });
}

function setTrains(mode, trains, options) {
  const whole = Math.max(0, Math.min(MOST_TRAINS, Math.round(trains)));
  if (whole !== (plan.get(mode) ?? 0)) edit(() => plan.set(mode, whole), options);
}

function pick(target) {
  const closed = section, inPanel = document.activeElement.closest("#detail, #findings");
  ({ section = "", way = "" } = target?.dataset ?? {});
  // The control that had the focus may be gone, or pushed out of sight.
  const follow = () => (section ? byId("detail").querySelector('[aria-pressed="true"]') : byId(`section-${closed}`))?.focus();
  redraw({
    then: () => {
      if (inPanel) follow();
      if (section) byId("detail").querySelector("table, p").scrollIntoView({ block: "nearest" });
    },
  });
}

function zoomBy(step) {
  const middle = [(room.scrollLeft + room.clientWidth / 2) / room.scrollWidth, (room.scrollTop + room.clientHeight / 2) / room.scrollHeight];
  zoom = Math.max(0, Math.min(ZOOMS.length - 1, zoom + step));
  redraw({ then: () => room.scrollTo(middle[0] * room.scrollWidth - room.clientWidth / 2, middle[1] * room.scrollHeight - room.clientHeight / 2) });
}

const CLICKS = {
  "[data-step]": (button, mode) => setTrains(mode, (plan.get(mode) ?? 0) + Number(button.dataset.step)),
  "[data-pin]": (_, mode) => edit(() => pins.delete(mode) || pins.add(mode)),
  "[data-remove]": (button, mode) =>
    edit(() => [plan, pins].forEach(all => all.delete(mode)), { then: () => button.isConnected || adder.focus() }),
  ".panes [data-section]": pick,
  "[data-close]": () => pick(null),
  "[data-layer]": button => {
    layer = button.dataset.layer;
    redraw({ edited: true });
  },
  "[data-zoom]": button => zoomBy(Number(button.dataset.zoom)),
  "#undo": () => travel(past, future),
  "#redo": () => travel(future, past),
};

addEventListener("click", ({ target }) => {
  for (const [selector, act] of Object.entries(CLICKS)) {
    const control = target.closest(selector);
    if (control) act(control, control.closest("[data-mode]")?.dataset.mode);
  }
});

addEventListener("keydown", event => {
  const key = event.key.toLowerCase(), inText = event.target.matches('input[name="name"]');
  if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key) && !inText) {
    event.preventDefault();
    key === "y" || event.shiftKey ? travel(future, past) : travel(past, future);
  } else if (["enter", " "].includes(key) && event.target.matches(".section")) {
    event.preventDefault();
    pick(event.target);
  } else if (key === "escape" && section) {
    pick(null);
  }
});

// The digits of one number are one step to undo. Each press of an arrow is its own.
byId("modes").addEventListener("input", ({ target, inputType }) => {
  const isTyped = /^(insertText|delete)/.test(inputType ?? ""), before = plan;
  typingIn = target;
  if (!target.value) return;
  setTrains(target.closest("[data-mode]").dataset.mode, target.valueAsNumber, { joinsLast: isTyped && plan === typedPlan });
  if (plan !== before) typedPlan = isTyped ? plan : null;
});
byId("modes").addEventListener("focusout", () => {
  typingIn = typedPlan = null;
  showState();
});

byId("add").addEventListener("submit", event => {
  event.preventDefault();
  const { value, dataset } = adder.selectedOptions[0];
  adder.value = "";
  setTrains(value, Number(dataset.trains), { then: () => byId(`mode-${dataset.index}`)?.querySelector("input").focus() });
});

byId("baseline").addEventListener("change", () => redraw({ edited: true }));

for (const form of document.querySelectorAll("[data-with-plan]")) {
  form.addEventListener("formdata", ({ formData }) => state().forEach((value, name) => formData.append(name, value)));
  form.addEventListener("answered", () => byId("baseline").add(new Option(document.querySelector("[data-saved]").dataset.saved, planText())));
}

whenResized(() => redraw({ edited: true }));
showState();
const drawn = byId("map").firstElementChild;
if (measure(room, "map").some((side, at) => Math.abs(side - 10 - drawn.getAttribute(at ? "height" : "width")) > 10)) redraw({ edited: true });
