// Sends the controls' actions, and shows the page that the server draws. It keeps no settings.
"use strict";

const mostBytes = Number(document.currentScript.dataset.mostBytes);
const REST_MS = 80;
const root = document.getElementById("app");
const socket = new WebSocket(new URL(`websocket/${location.search}`, location.href.replace("http", "ws")));
const opened = new Promise((resolve) => socket.addEventListener("open", resolve));

// Sending

let sent = 0;
let seen = 0;
let queue = opened;

function send(action, item, value, file = null) {
  const message = JSON.stringify({ action, item, value, seen, file: Boolean(file) });
  sent += 1;
  document.body.setAttribute("aria-busy", "true");
  // One after another, so that a click cannot overtake the file that came before it.
  queue = queue.then(async () => {
    const content = file && (await file.arrayBuffer().catch(() => null));
    if (file && !content) {
      socket.send(JSON.stringify({ action: "unreadable", item: file.name, value: "", seen }));
      return;
    }
    socket.send(message);
    if (content) socket.send(content);
  });
}

// The controls that the user has changed, and that the server has yet to hear of.
const unsent = new Set();

function act(control) {
  unsent.delete(control);
  const value = control.type === "checkbox" ? String(control.checked) : (control.value ?? "");
  send(control.dataset.action, control.dataset.item, value);
}

function sendUnsent() {
  for (const control of [...unsent]) act(control);
}

function sendFiles(box, files) {
  sendUnsent();
  for (const file of files) {
    if (file.size > mostBytes) send("too_large", file.name, "");
    else send(box.dataset.action, `${box.dataset.item}/${file.name}`, "", file);
  }
}

// Keys change a control at every step. A slider is then sent at rest, and a menu on Enter or leaving.
let keyed = null;
let restTimer = null;

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && unsent.has(event.target)) {
    event.preventDefault();
    sendUnsent();
  }
  const opens = event.key === "Enter" || event.key === " " || event.altKey;
  keyed = !opens && event.target.matches("select, [type=range]") ? event.target : null;
});
document.addEventListener("keyup", () => (keyed = null));
document.addEventListener("focusout", sendUnsent);

document.addEventListener("input", ({ target }) => {
  if (!target.dataset.action || target.type === "file") return;
  unsent.add(target);
  clearTimeout(restTimer);
  if (target.type === "range") describe(target);
  if (target.type === "search") restTimer = setTimeout(sendUnsent, 3 * REST_MS);
});

document.addEventListener("change", ({ target }) => {
  if (target.type === "file") {
    sendFiles(target, [...target.files]);
    target.value = ""; // Otherwise choosing it again, after correcting it, would do nothing.
  } else if (target !== keyed) {
    sendUnsent();
  } else if (target.type === "range") {
    restTimer = setTimeout(sendUnsent, REST_MS);
  }
});

function describe(slider) {
  const words = JSON.parse(slider.dataset.words)[slider.value];
  slider.setAttribute("aria-valuetext", words);
  document.getElementById(`${slider.id}_words`).textContent = words;
}

document.addEventListener("click", (event) => {
  const control = event.target.closest(":is(a, button, span)[data-action]");
  if (!control || (control.href && (event.ctrlKey || event.metaKey || event.shiftKey))) return;
  event.preventDefault();
  // The second click of a double click would land on whatever has taken the button's place.
  if (event.detail > 1) return;
  sendUnsent();
  act(control);
});

document.addEventListener("cancel", ({ target }) => {
  if (target.dataset.closes) send(target.dataset.closes, "close", "");
}, true);

// A dropped file goes to the button under it or else the page's first, and is not opened.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  const box = (event.target.closest("label:has([type=file])") ?? root).querySelector("[type=file]");
  if (box) sendFiles(box, [...event.dataTransfer.files].slice(0, box.multiple ? undefined : 1));
});

function pageInAddress() {
  return new URLSearchParams(location.search).get("page") ?? "start";
}

addEventListener("popstate", () => {
  sendUnsent();
  send("go", pageInAddress(), "");
});
// A page that the browser has kept aside has lost its connection.
addEventListener("pageshow", (event) => event.persisted && location.reload());

// Showing

// Changes only what differs, so the focus, the scrolling and the open folds stay as they are.
function morph(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.data !== fresh.data) old.data = fresh.data;
    return;
  }
  const value = fresh.value;
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  morphChildren(old, fresh);
  if (!old.matches("input:not([type=file]), select")) return;
  if (unsent.has(old)) {
    if (old.type === "range") describe(old);
  } else if (old.type === "checkbox") {
    old.checked = fresh.checked;
  } else if (old.value !== value) {
    old.value = value;
  }
}

function morphChildren(old, fresh) {
  let at = old.firstChild;
  for (const child of [...fresh.childNodes]) {
    let match = at;
    if (child.id) while (match && match.id !== child.id) match = match.nextSibling;
    if (match?.nodeName !== child.nodeName || match.id !== child.id) {
      old.insertBefore(child, at);
      continue;
    }
    while (at !== match) at = removed(at);
    at = match.nextSibling;
    // A picture is never reused for another: the old one would show while the new one loads.
    if (match.src === child.src) morph(match, child);
    else match.replaceWith(child);
  }
  while (at) at = removed(at);
}

function removed(node) {
  const next = node.nextSibling;
  if (node.open && node.close) node.close(); // A dialog gives the focus back.
  node.remove();
  return next;
}

let latest = { html: "" };
let shownHtml = "";
let pressing = false;

function show() {
  // A page from before the user's last action would undo it, and a button must not move in a click.
  if (latest.done !== sent || pressing) return;
  if (latest.html !== shownHtml) {
    const focused = document.activeElement.id;
    const template = document.createElement("template");
    template.innerHTML = shownHtml = latest.html;
    morphChildren(root, document.adoptNode(template.content));
    if (focused && document.activeElement === document.body) {
      document.getElementById(focused)?.focus({ preventScroll: true });
    }
  } else {
    restoreControls();
  }
  document.querySelector("dialog:not([open])")?.showModal();
  for (const box of root.querySelectorAll("[type=checkbox]")) box.indeterminate = "some" in box.dataset;
  if (latest.page !== pageInAddress()) {
    history.pushState(null, "", `?page=${latest.page}`);
    scrollTo(0, 0);
  }
  seen = latest.version;
  document.body.setAttribute("aria-busy", "false");
  tick();
}

// After an action that changed nothing, its control goes back to what the server holds.
function restoreControls() {
  for (const control of root.querySelectorAll("input:not([type=file]), select")) {
    if (unsent.has(control)) continue;
    if (control.type === "checkbox") control.checked = control.defaultChecked;
    else if (control.options) control.value = control.querySelector("[selected]")?.value ?? "";
    else if (control.value !== control.defaultValue) control.value = control.defaultValue;
  }
}

socket.addEventListener("message", ({ data }) => {
  latest = { ...latest, ...JSON.parse(data) };
  show();
});
socket.addEventListener("close", () => {
  document.querySelector("dialog")?.close();
  document.getElementById("stopped").hidden = false;
  root.inert = true;
});

document.addEventListener("pointerdown", ({ target, button }) => {
  keyed = null;
  pressing = button === 0 && Boolean(target.closest("a, button, label, summary, [type=checkbox]"));
});
for (const name of ["pointerup", "pointercancel"]) {
  document.addEventListener(name, () => setTimeout(() => ((pressing = false), show())));
}

// A clock, since a moving bar takes a good part of a processor from the fits.
function tick() {
  const clock = document.querySelector("[data-began]");
  if (!clock) return;
  const seconds = Math.max(0, Math.floor(Date.now() / 1000 - clock.dataset.began));
  clock.textContent = `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
}
setInterval(tick, 1000);
