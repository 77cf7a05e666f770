// Sends the actions of the controls in widgets.py, and keeps the user's place as pages are redrawn.
"use strict";

const mostBytes = Number(document.currentScript.dataset.mostBytes);
const SLIDER_REST_MS = 80;

function send(action, item, value) {
  Shiny.setInputValue(action, { item, value }, { priority: "event" });
}

function act(control) {
  send(control.dataset.action, control.dataset.item, control.value ?? "");
}

// Keys change a closed menu at every step. One marked data-waits is sent on Enter, or on leaving it.
let keyedMenu = null;
let waitingMenu = null;

function sendWaitingMenu() {
  const menu = waitingMenu;
  waitingMenu = null;
  if (menu) act(menu);
}

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target === waitingMenu) {
    event.preventDefault();
    sendWaitingMenu();
  }
  const opens = event.key === "Enter" || event.key === " " || event.altKey;
  keyedMenu = !opens && event.target.matches("select[data-waits]") ? event.target : null;
});
document.addEventListener("keyup", () => (keyedMenu = null));
document.addEventListener("pointerdown", () => (keyedMenu = null));
document.addEventListener("focusout", sendWaitingMenu);

const sliderTimers = {};

document.addEventListener("change", ({ target }) => {
  if (!target.dataset.action) return;
  if (target.type === "range") {
    clearTimeout(sliderTimers[target.id]);
    sliderTimers[target.id] = setTimeout(act, SLIDER_REST_MS, target);
  } else if (target === keyedMenu) {
    waitingMenu = target;
  } else {
    waitingMenu = null;
    act(target);
  }
});

function describe(slider) {
  const words = JSON.parse(slider.dataset.words)[slider.value];
  slider.setAttribute("aria-valuetext", words);
  document.getElementById(`${slider.id}_words`).textContent = words;
}

document.addEventListener("input", ({ target }) => {
  if (target.type !== "range") return;
  describe(target);
  const rival = document.getElementById(target.dataset.rival);
  if (rival) {
    clearTimeout(sliderTimers[rival.id]);
    rival.value = 0;
    describe(rival);
  }
});

document.addEventListener("click", (event) => {
  const control = event.target.closest("button, span[data-action]");
  // The second click of a double click would land on Cancel, which takes the place of Run.
  if (control?.dataset.action && event.detail < 2) act(control);
  if (control?.hasAttribute("data-closes")) control.closest("dialog").close();
  if (control?.dataset.page) {
    const tab = document.querySelector(`#page [data-value="${control.dataset.page}"]`);
    tab.click();
    tab.focus();
  }
});

// The server refuses a file that is too large. This says so in words, and before it is sent.
function refuseLarge(event) {
  const box = event.target.closest?.("[data-upload]");
  const files = event.dataTransfer?.files ?? event.target.files ?? [];
  const large = [...files].find((file) => file.size > mostBytes);
  if (box && large) {
    event.preventDefault();
    event.stopPropagation();
    send(`${box.dataset.upload}_refused`, large.name, "");
  }
}
document.addEventListener("change", refuseLarge, true);
document.addEventListener("drop", refuseLarge, true);

// A file dropped beside the boxes goes to the page's first, where the browser would open it.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const box = document.querySelector(".tab-pane.active input[type=file]");
  const files = event.dataTransfer.files;
  if (box && files.length === 1 && !event.target.closest(".input-group")) {
    box.files = files;
    box.dispatchEvent(new Event("change", { bubbles: true }));
  }
});

// Otherwise choosing the same file again, after correcting it, would do nothing.
document.addEventListener("click", ({ target }) => {
  if (target.type === "file") target.value = "";
});

// An output is replaced whole, so the focus and the scrolling inside it are put back.
let lastFocus = "";
const scrolls = {};

document.addEventListener("focusin", ({ target }) => {
  if (!target.closest("dialog")) lastFocus = target.id;
});
document.addEventListener("pointerdown", () => (lastFocus = ""));
document.addEventListener(
  "scroll",
  ({ target }) => {
    if (target.id) scrolls[target.id] = [target.scrollLeft, target.scrollTop];
  },
  true,
);

function restorePlace() {
  for (const [id, place] of Object.entries(scrolls)) document.getElementById(id)?.scrollTo(...place);
  if (lastFocus && document.activeElement === document.body) {
    document.getElementById(lastFocus)?.focus({ preventScroll: true });
  }
}

function openDialog() {
  const dialog = document.querySelector("dialog:not([data-opened])");
  if (!dialog) return;
  dialog.dataset.opened = "";
  dialog.addEventListener("close", () => send("close_figures", "", ""));
  dialog.showModal();
}

new MutationObserver(() => {
  restorePlace();
  openDialog();
}).observe(document.body, { childList: true, subtree: true });

$(document).on("shiny:disconnected", () => (document.getElementById("stopped").hidden = false));
$(document).on("shown.bs.tab", () => window.scrollTo(0, 0));
// The boxes that only show a file's name need no stop of their own.
$("[data-upload] input[readonly]").attr({ tabindex: -1, "aria-hidden": true });
