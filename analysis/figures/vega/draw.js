// Draw a Vega-Lite specification. Names reach the page as text only, never as markup.

const tip = Object.assign(document.createElement("div"), { className: "tip", hidden: true });
tip.style.cssText = `position: fixed; z-index: 9; max-width: 18rem; padding: .35rem .6rem;
  pointer-events: none; white-space: pre-line; font-size: 14px; line-height: 1.35;
  color: #fff; background: #1d2329; border-radius: 4px`;
addEventListener("scroll", () => (tip.hidden = true), { passive: true });
addEventListener("keydown", (event) => event.key === "Escape" && (tip.hidden = true));

/** Show a mark's tooltip beside the pointer, inside the window. */
function showTip(handler, event, item, text) {
  tip.hidden = !text;
  if (!text) return;
  tip.textContent = text;
  document.body.append(tip);
  const room = document.documentElement.clientWidth - tip.offsetWidth - 4;
  tip.style.left = `${Math.max(4, Math.min(event.clientX + 12, room))}px`;
  tip.style.top = `${Math.max(4, event.clientY - tip.offsetHeight - 12)}px`;
}

/** A Vega view of `spec` in `container`, which has yet to be run. Many marks need "canvas". */
function chartIn(container, spec, renderer = "svg") {
  const runtime = vega.parse(vegaLite.compile(spec).spec);
  const view = new vega.View(runtime, { container, renderer, hover: true, tooltip: showTip });
  // Vega gives a line a tooltip only at its corners. Elsewhere, show the nearest corner's.
  for (const kind of ["pointermove", "pointerdown"]) {
    view.addEventListener(kind, (event, item) => {
      if (item?.mark?.marktype !== "line") return;
      const x = event.clientX - container.getBoundingClientRect().left - view.origin()[0];
      const closer = (a, b) => (Math.abs(b.x - x) < Math.abs(a.x - x) ? b : a);
      showTip(null, event, item, item.mark.items.reduce(closer).tooltip);
    });
  }
  return view;
}
