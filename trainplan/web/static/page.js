// What every page does. Forms are sent from here, so that one with a mistake keeps all that was typed.
import { Refusal, ask, clearError, markup, offerTabStops, refresh, remember, showError } from "./shared.js";

const POLL_MS = 700;
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1, Home: -Infinity, End: Infinity };

async function whileBusy(control, errors, work) {
  if (control.classList.contains("busy")) return;
  control.classList.add("busy");
  clearError(errors);
  try {
    await work();
  } catch (error) {
    showError(error, errors);
    const field = error.field && control.form?.elements.namedItem(error.field);
    if (field instanceof Element) {
      field.closest("details")?.toggleAttribute("open", true);
      field.ariaInvalid = "true";
      field.focus();
    }
  } finally {
    control.classList.remove("busy");
  }
}

async function saveFile(response) {
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("UTF-8''")[1]);
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

function bodyOf(form) {
  const picker = form.querySelector('[type="file"]');
  if (!picker) return new URLSearchParams(new FormData(form));
  const bytes = [...picker.files].reduce((sum, file) => sum + file.size, 0);
  if (bytes > picker.dataset.mostBytes) throw new Refusal(picker.dataset.tooLarge);
  return new FormData(form);
}

addEventListener("submit", event => {
  const form = event.target, button = event.submitter ?? form.querySelector("button, .button");
  if (form.getAttribute("method") !== "post") return;
  event.preventDefault();
  const errors = form.dataset.errors ? document.querySelector(form.dataset.errors) : form.querySelector(".foot, aside") ?? form;
  for (const field of form.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
  whileBusy(button, errors, async () => {
    const response = await ask(button.getAttribute("formaction") ?? form.getAttribute("action"), { method: "POST", body: bodyOf(form) });
    if (response.headers.has("Location")) return location.assign(response.headers.get("Location"));
    if (response.headers.has("Content-Disposition")) return saveFile(response);
    document.querySelector(form.dataset.into).replaceChildren(await markup(response));
    form.dispatchEvent(new Event("answered", { bubbles: true }));
  });
});

addEventListener("change", ({ target }) => {
  if (target.matches("[data-send]")) target.form.requestSubmit();
});

addEventListener("input", ({ target }) => {
  if (!target.closest("[data-mark-changes] .fields")) return;
  const usual = target.options ? target.selectedOptions[0].defaultSelected : target.value === target.defaultValue;
  target.closest("label.field")?.classList.toggle("changed", !usual);
});

for (const name of ["dragenter", "dragleave", "drop"]) {
  addEventListener(name, ({ target }) => target.closest?.(".drop label")?.classList.toggle("over", name === "dragenter"));
}

addEventListener("click", event => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  const recipe = event.target.closest("[data-fill]"), file = event.target.closest("a[data-file]");
  const inPlace = event.target.closest("[data-in-place] a");
  if (recipe) {
    const box = document.querySelector(recipe.dataset.fill);
    box.value = recipe.value;
    box.form.requestSubmit();
  } else if (file) {
    event.preventDefault();
    whileBusy(file, undefined, async () => saveFile(await ask(file.href)));
  } else if (inPlace) {
    event.preventDefault();
    const url = inPlace.getAttribute("href");
    refresh(inPlace.closest("[data-in-place]").dataset.inPlace, url).then(() => remember(url), showError);
  }
});

addEventListener("keydown", event => {
  const { target, key } = event, group = target.closest("[data-roving]");
  if (key === "Enter" && (event.ctrlKey || event.metaKey)) target.form?.requestSubmit();
  if (!group || !(key in STEPS) || event.altKey) return;
  event.preventDefault();
  const items = [...group.querySelectorAll(group.dataset.roving)];
  items[Math.max(0, Math.min(items.length - 1, items.indexOf(target) + STEPS[key]))]?.focus();
  offerTabStops();
});

async function poll() {
  const watched = document.querySelector("[data-poll]");
  if (!watched) return;
  if (!document.hidden) await refresh(watched.id, location.href).then(forgetOutage, noteOutage);
  setTimeout(poll, POLL_MS);
}

let outage = false;
function noteOutage(error) {
  if (!outage) showError(error);
  outage = true;
}
function forgetOutage() {
  if (outage) clearError();
  outage = false;
}

async function load(holder) {
  try {
    holder.replaceChildren(await markup(await ask(holder.dataset.load)));
  } catch (error) {
    holder.replaceChildren();
    showError(error, holder);
  }
  holder.ariaBusy = "false";
}

offerTabStops();
document.querySelectorAll("[data-load]").forEach(load);
setTimeout(poll, POLL_MS);
