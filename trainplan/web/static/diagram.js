// The time-distance diagram: zooming, moving through the day, and picking a train.
import { measure, offerTabStops, oneAtATime, refresh, remember, whenResized } from "./shared.js";

const ZOOM = 1.6, SHORTEST_S = 600, DRAG_PX = 5;
const byId = id => document.getElementById(id);
const panes = byId("timetable"), room = byId("room");
const shown = () => new URL(panes.dataset.here, location).searchParams;
let query = shown(), lastPicked = query.get("trip"), drag = null;

const draw = oneAtATime(async isOutdated => {
  const focused = document.activeElement, trip = focused.dataset.trip, inPanes = panes.contains(focused);
  await refresh("timetable", `/timetable?${query}&room=${measure(room, "diagram").join("x")}`);
  const isLost = document.activeElement === document.body || (trip && document.activeElement === focused && focused.dataset.trip !== trip);
  if (inPanes && isLost) focusTrain(trip ?? lastPicked);
  if (isOutdated()) return;
  if (lastPicked !== query.get("trip")) byId("block")?.querySelector("[aria-current]").scrollIntoView({ block: "nearest" });
  lastPicked = query.get("trip");
  query = shown();
  byId("line").value = query.get("line");
  byId("start").value = query.get("start");
  remember(panes.dataset.here);
  panes.dispatchEvent(new Event("drawn", { bubbles: true }));
});

/** Drawing replaces the trains. The keys go on working from the same one, or from another if it is out of view. */
function focusTrain(trip) {
  const trains = [...room.querySelectorAll(".train")];
  (trains.find(train => train.dataset.trip === trip) ?? trains[0] ?? room).focus({ preventScroll: true });
  offerTabStops();
}

const times = () => [Number(query.get("start")), Number(query.get("span"))];

function show(start, span) {
  const first = Number(panes.dataset.first), last = Number(panes.dataset.last);
  query.set("start", Math.round(Math.max(first, Math.min(last - span, start))));
  query.set("span", Math.round(span));
  draw();
}

/** The time at `share` of the width stays where it is. */
function zoom(factor, share = 0.5) {
  const [start, span] = times();
  const next = Math.max(SHORTEST_S, Math.min(panes.dataset.last - panes.dataset.first, span / factor));
  show(start + share * (span - next), next);
}

function shareAt(clientX) {
  const picture = room.querySelector("svg"), { left, right } = picture.dataset;
  return (clientX - picture.getBoundingClientRect().left - left) / (right - left);
}

panes.addEventListener("click", event => {
  const link = event.target.closest('a[href^="/timetable?"]'), button = event.target.closest("[data-zoom]");
  if (button) zoom(ZOOM ** button.dataset.zoom);
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  if (drag?.moved) return;
  query = new URL(link.getAttribute("href"), location).searchParams;
  draw();
});

panes.addEventListener("input", ({ target }) => {
  if (target.id === "start") show(target.valueAsNumber, times()[1]);
  if (target.id !== "line") return;
  query.set("line", target.value);
  query.delete("trip");
  draw();
});

room.addEventListener("wheel", event => {
  if (room.scrollHeight > room.clientHeight && !event.ctrlKey) return;
  event.preventDefault();
  zoom(ZOOM ** Math.max(-1, Math.min(1, -event.deltaY / 200)), shareAt(event.clientX));
}, { passive: false });

panes.addEventListener("focusin", () => byId("notices").replaceChildren());
room.addEventListener("dragstart", event => event.preventDefault());
room.addEventListener("pointerdown", ({ clientX }) => (drag = { clientX, start: times()[0] }));
addEventListener("pointerup", () => setTimeout(() => (drag = null)));
addEventListener("pointermove", ({ clientX, buttons }) => {
  if (!drag || !buttons || (!drag.moved && Math.abs(clientX - drag.clientX) < DRAG_PX)) return;
  drag.moved = true;
  show(drag.start - (shareAt(clientX) - shareAt(drag.clientX)) * times()[1], times()[1]);
});

room.addEventListener("keydown", event => {
  const [start, span] = times();
  const act = {
    "+": () => zoom(ZOOM),
    "-": () => zoom(1 / ZOOM),
    PageDown: () => show(start + span / 2, span),
    PageUp: () => show(start - span / 2, span),
  }[event.key];
  if (!act || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  act();
});

panes.addEventListener("keydown", ({ key }) => key === "Escape" && byId("trip")?.querySelector("a").click());

whenResized(draw);
if (Math.abs(measure(room, "diagram")[0] - 10 - room.querySelector("svg").getAttribute("width")) > 10) draw();
