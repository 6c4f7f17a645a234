"use strict";
for (const replay of document.querySelectorAll(".replay")) {
  const part = (name) => replay.querySelector(`[data-part="${name}"]`);
  const steps = JSON.parse(part("steps").textContent);
  const nodes = [...replay.querySelectorAll(".node")];
  const slider = part("slider");
  let current = 0;

  // Names are users' text: they enter the page only through textContent.
  const fill = (name, rows, more) => {
    const body = part(name);
    if (!body) return;
    body.replaceChildren();
    for (const cells of rows) {
      const row = body.insertRow();
      for (const text of cells) row.insertCell().textContent = text;
      if (name === "pending") row.className = cells.at(-1);
    }
    if (more || !rows.length) {
      const cell = body.insertRow().insertCell();
      cell.colSpan = 4;
      cell.className = "more";
      cell.textContent = more ? `and ${more.toLocaleString("en")} more` : "none";
    }
  };

  const bringIntoView = (node) => {
    const stage = part("stage");
    const frame = stage.getBoundingClientRect();
    const box = node.querySelector("rect").getBoundingClientRect();
    if (box.top < frame.top || box.bottom > frame.bottom) stage.scrollTop += box.top - frame.top - frame.height / 2;
    if (box.left < frame.left || box.right > frame.right) stage.scrollLeft += box.left - frame.left - frame.width / 3;
  };

  const show = (wanted) => {
    current = Math.max(0, Math.min(steps.length - 1, wanted));
    const step = steps[current];
    const position = `Transmission ${step.number}, at ${step.time}`;
    slider.value = current;
    slider.setAttribute("aria-valuetext", position);
    part("position").textContent = `${position}.`;
    part("story").textContent = step.story;
    part("back").setAttribute("aria-disabled", current === 0);
    part("forward").setAttribute("aria-disabled", current === steps.length - 1);
    const sent = new Set(step.sent);
    nodes.forEach((node, index) => {
      const waiting = step.waiting[index];
      node.classList.toggle("sent", sent.has(index));
      node.classList.toggle("due", index === step.trigger);
      node.classList.toggle("waiting", Boolean(waiting));
      node.querySelector(".count").textContent = waiting > 99 ? "99+" : waiting || "";
      node.querySelector(".budget").textContent = index in step.budgets ? `ĉ ${step.budgets[index]}` : "";
    });
    const edges = (all) => all.map((node) => node.dataset.edge).join("");
    part("sent-edges").setAttribute("d", edges(step.sent.map((index) => nodes[index])));
    fill("turns", step.turns, step.moreTurns);
    fill("pending", step.pending, step.morePending);
    if (step.trigger !== null) bringIntoView(nodes[step.trigger]);
  };

  slider.addEventListener("input", () => show(Number(slider.value)));
  part("back").addEventListener("click", () => show(current - 1));
  part("forward").addEventListener("click", () => show(current + 1));
  replay.addEventListener("keydown", (event) => {
    const target = { ArrowLeft: current - 1, ArrowRight: current + 1, Home: 0, End: steps.length - 1 }[event.key];
    // In the drawing the arrow keys scroll, and with Alt they are the browser's.
    if (target === undefined || event.target === part("stage") || event.altKey || event.metaKey) return;
    event.preventDefault();
    show(target);
  });
  replay.classList.add("live");
  show(Number(slider.defaultValue));
}
