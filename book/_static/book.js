// The scorecard's filter.
for (const filter of document.querySelectorAll(".scorecard-filter")) {
  const buttons = [...filter.querySelectorAll("button")];
  const status = document.querySelector(".scorecard-status [role=status]");
  const show = (verdict) => {
    let shown = 0;
    for (const list of document.querySelectorAll(".scorecard-claims")) {
      const claims = [...list.children];
      for (const claim of claims) {
        claim.hidden = verdict !== "all" && !claim.classList.contains(`verdict-${verdict}`);
      }
      const visible = claims.filter((claim) => !claim.hidden).length;
      list.classList.toggle("scorecard-empty", visible === 0);
      shown += visible;
    }
    for (const button of buttons) button.setAttribute("aria-pressed", button.value === verdict);
    status.textContent = `${shown} shown.`;
  };
  for (const button of buttons) button.addEventListener("click", () => show(button.value));
  show("all");
}

// Typesetting changes the height of everything above a linked verdict, so go there again after it.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });
});

// A phone shows no scroll bar, so fade the edge of a formula or table that has more to the right.
function markCutOff(box) {
  box.classList.toggle("cut-off", box.scrollWidth - box.scrollLeft - box.clientWidth > 4);
}
const resized = new ResizeObserver((entries) => entries.forEach(({ target }) => markCutOff(target)));
addEventListener("load", () => {
  const boxes = "div.math, .long-math, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    resized.observe(box);
    box.addEventListener("scroll", () => markCutOff(box), { passive: true });
  }
});
