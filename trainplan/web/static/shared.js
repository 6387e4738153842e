// What the pages' scripts share: asking the server, and changing a page in place.

export class Refusal extends Error {}

/** The server's answer. If it refuses, or is gone, this throws a message for the user. */
export async function ask(url, options = {}) {
  const response = await fetch(url, { ...options, headers: { "X-Workbench": "1" } }).catch(() => {
    throw new Refusal(document.body.dataset.offline);
  });
  if (response.ok) return response;
  const field = decodeURIComponent(response.headers.get("X-Field") ?? "");
  throw Object.assign(new Refusal(await response.text()), { field });
}

export async function markup(response) {
  const holder = document.createElement("template");
  holder.innerHTML = await response.text();
  return holder.content;
}

export function clearError(place = document.getElementById("notices")) {
  place.querySelector(":scope > .error")?.remove();
}

export function showError(error, place = document.getElementById("notices")) {
  if (!(error instanceof Refusal)) throw error;
  clearError(place);
  const notice = Object.assign(document.createElement("p"), { className: "notice error", role: "alert", textContent: error.message });
  place.append(notice);
  notice.scrollIntoView({ block: "nearest" });
}

/** Make `old` look like `fresh`, touching only what differs, so that focus and scrolling stay. */
export function morph(old, fresh) {
  if (old.nodeName !== fresh.nodeName || old.id !== fresh.id) return old.replaceWith(fresh);
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  if (fresh.hasAttribute("data-pending")) return old.toggleAttribute("data-pending", true);
  if (old.isEqualNode(fresh)) return;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  const wanted = [...fresh.childNodes], ids = new Set(wanted.map(node => node.id));
  let at = old.firstChild;
  for (const node of wanted) {
    while (at?.id && !ids.has(at.id)) at = dropped(at);
    if (!at || (at.id || "") !== (node.id || "")) {
      old.insertBefore(node, at);
    } else {
      const next = at.nextSibling;
      morph(at, node);
      at = next;
    }
  }
  while (at) at = dropped(at);
}

function dropped(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}

/** Make the element of this id look as it does on the page at `url`. */
export async function refresh(id, url) {
  const fresh = (await markup(await ask(url))).getElementById(id);
  morph(document.getElementById(id), fresh);
  offerTabStops();
}

/** Never more than one request at a time. Wishes made meanwhile become one more, for the latest state. */
export function oneAtATime(work) {
  let running = false, again = false;
  return async () => {
    again = true;
    if (running) return;
    running = true;
    try {
      while (again) {
        again = false;
        await work(() => again).then(() => clearError(), showError);
      }
    } finally {
      running = false;
    }
  };
}

/** Each group of many items, such as a map's sections, is one stop for Tab. The arrows move within it. */
export function offerTabStops() {
  for (const group of document.querySelectorAll("[data-roving]")) {
    const items = [...group.querySelectorAll(group.dataset.roving)];
    const stop = items.find(item => item === document.activeElement)
      ?? items.find(item => item.closest('[aria-pressed="true"], [aria-current], .picked')) ?? items[0];
    for (const item of items) if (item.tabIndex !== (item === stop ? 0 : -1)) item.tabIndex = item === stop ? 0 : -1;
  }
}

/** The room that a drawing has. A cookie tells the server, so that the next page fits at once. */
export function measure(element, name) {
  const [width, height] = [element.offsetWidth, element.offsetHeight].map(Math.floor);
  document.cookie = `trainplan-${name}=${width}x${height}; path=/; max-age=31536000; samesite=lax`;
  return [width, height];
}

export function whenResized(work) {
  let timer;
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(work, 150);
  });
}

/** Keep the address, and so a reload or a change of language, on what is shown. */
export function remember(url) {
  history.replaceState(null, "", url);
  const language = document.getElementById("language"), other = new URL(location);
  other.searchParams.set("lang", language.lang);
  language.href = other;
}
