// Enhancements only: every page works without this file. Text from the ledger goes in as text, never as HTML.
"use strict";

function addReadout(chart) {
  const plot = chart.querySelector(".plot");
  const points = JSON.parse(plot.dataset.points);
  const cursor = plot.querySelector(".cursor");
  const [line, dot] = cursor.children;
  const readout = chart.querySelector(".readout");
  const last = points.length - 1;
  let place = last;

  function show(wanted, visible = true) {
    place = Math.max(0, Math.min(wanted, last));
    const point = points[place];
    readout.querySelector("time").textContent = point.date;
    readout.querySelectorAll("b").forEach((cell, series) => (cell.textContent = point.values[series] || "none"));
    readout.querySelector("em").textContent = visible ? point.events.join(". ") : "";
    cursor.setAttribute("visibility", visible ? "visible" : "hidden");
    for (const [shape, name] of [[line, "x1"], [line, "x2"], [dot, "cx"]]) shape.setAttribute(name, `${point.x}%`);
    dot.setAttribute("cy", `${point.y ?? 100}%`);
  }

  function nearest(event) {
    const box = plot.getBoundingClientRect();
    const x = ((event.clientX - box.left) / box.width) * 100;
    const distances = points.map((point) => Math.abs(point.x - x));
    return distances.indexOf(Math.min(...distances));
  }

  plot.tabIndex = 0;
  plot.addEventListener("pointermove", (event) => show(nearest(event)));
  plot.addEventListener("pointerleave", () => show(last, false));
  plot.addEventListener("focus", () => show(place));
  plot.addEventListener("blur", () => show(last, false));
  plot.addEventListener("click", (event) => {
    // A touch has no hover, so it reads a day out and stays on the page.
    if (event.pointerType === "touch") show(nearest(event));
    else location.assign(points[nearest(event)].link);
  });
  plot.addEventListener("keydown", (event) => {
    const moves = { ArrowLeft: -1, ArrowRight: 1, PageUp: -20, PageDown: 20, Home: -last, End: last };
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter") location.assign(points[place].link);
    if (event.key in moves) {
      event.preventDefault();
      show(place + moves[event.key]);
    }
  });
}

function element(name, style, text) {
  return Object.assign(document.createElement(name), { className: style, textContent: text });
}

function showLive(cell, live) {
  const figure = (value, signDisplay) =>
    value.toLocaleString("en-US", { minimumFractionDigits: 2, maximumFractionDigits: 2, signDisplay }).replace("-", "−");
  const status = element("span", "tag", live.status);
  status.dataset.value = live.status;
  const direction = live.change_percent > 0 ? "up" : live.change_percent < 0 ? "down" : "";
  const change = element("small", direction, `${figure(live.change_percent, "exceptZero")}%`);
  cell.replaceChildren(figure(live.level, "auto"), " ", change, " ", status);
  cell.title = `At ${live.at}, with ${figure(live.firm_percent, "auto")}% of market value firmly priced`;
}

function followLive(cells) {
  let stream = null;
  // A figure that has stopped arriving must not pass for a live one.
  function clear(why = "") {
    for (const cell of cells) Object.assign(cell, { textContent: "", title: why });
  }

  function follow() {
    // A browser allows a host few connections, so a tab in the background gives its own up.
    stream?.close();
    clear();
    if (document.hidden) return;
    stream = new EventSource("/api/live/stream");
    stream.addEventListener("error", () => clear("The server cannot be reached."));
    stream.addEventListener("refusal", (event) => clear(JSON.parse(event.data).detail));
    stream.addEventListener("message", (event) => {
      const levels = new Map(JSON.parse(event.data).map((live) => [live.index, live]));
      clear();
      for (const cell of cells) {
        if (levels.has(cell.dataset.live)) showLive(cell, levels.get(cell.dataset.live));
      }
    });
  }

  document.addEventListener("visibilitychange", follow);
  follow();
}

// The field itself is text: a date field would show the browser's order of day and month, and drop a typo.
function addCalendar(field) {
  const picker = Object.assign(element("input", "picker", ""), { type: "date" });
  if (!picker.showPicker) return;
  const button = Object.assign(element("button", "calendar", ""), { type: "button", title: "Pick from a calendar" });
  button.addEventListener("click", () => {
    picker.value = [field.value, field.placeholder].find((text) => /^\d{4}-\d\d-\d\d$/.test(text)) ?? "";
    picker.showPicker();
  });
  picker.addEventListener("change", () => {
    field.value = picker.value;
    field.focus();
  });
  field.after(button, picker);
}

// Stepping loads a page. Keeping the focus lets Enter, pressed again, take the next step.
function keepSteppingFocus() {
  document.getElementById(sessionStorage.getItem("step"))?.focus();
  sessionStorage.removeItem("step");
  for (const step of document.querySelectorAll("a.step")) {
    step.addEventListener("click", () => sessionStorage.setItem("step", step.id));
  }
}

// On a phone the tabs scroll sideways, and the current one may start out of sight.
function showCurrentTabs() {
  for (const tab of document.querySelectorAll('[aria-current="page"]')) {
    const [own, bar] = [tab, tab.parentElement].map((each) => each.getBoundingClientRect());
    tab.parentElement.scrollLeft += own.left + own.width / 2 - (bar.left + bar.width / 2);
  }
}

function offerPrinting(button) {
  button.hidden = false;
  button.addEventListener("click", () => print());
}

function leaveOutBlanks(event) {
  for (const [name, value] of [...event.formData]) if (value === "") event.formData.delete(name);
}

document.querySelectorAll(".chart").forEach(addReadout);
document.querySelectorAll("form:not([method=post])").forEach((form) => form.addEventListener("formdata", leaveOutBlanks));
const liveCells = document.querySelectorAll("[data-live]");
if (liveCells.length) followLive(liveCells);
document.querySelectorAll("#on").forEach(addCalendar);
keepSteppingFocus();
showCurrentTabs();
document.querySelectorAll("button.print").forEach(offerPrinting);
