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

// A phone shows no scroll bar, so fade the edge of a formula or table that has more to the right.
function markCutOff({ target: box }) {
  box.classList.toggle("cut-off", box.scrollWidth - box.scrollLeft - box.clientWidth > 4);
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  // Typesetting changes the height of everything above a link's target, so go there again.
  document.querySelector(":target")?.scrollIntoView({ behavior: "instant" });

  const resized = new ResizeObserver((entries) => entries.forEach(markCutOff));
  const boxes = "div.math mjx-container, .long-math, .text_html, .pst-scrollable-table-container";
  for (const box of document.querySelectorAll(`article :is(${boxes})`)) {
    resized.observe(box);
    box.addEventListener("scroll", markCutOff, { passive: true });
  }
});
