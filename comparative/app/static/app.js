// Each control with a data-key tells the server of its change.
function tell(control, value) {
  const input = control.closest("[data-input]").dataset.input;
  Shiny.setInputValue(input, { key: control.dataset.key, value }, { priority: "event" });
}
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.key) return;
  tell(target, target.value);
});
document.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-key]")) tell(target, "");
});

// A part that is drawn again would lose the keyboard's place, and a table its scroll.
$(document).on("shiny:value", ({ target }) => {
  const focused = target.contains(document.activeElement) && document.activeElement;
  const left = target.querySelector(".scroll")?.scrollLeft;
  setTimeout(() => {
    if (left) target.querySelector(".scroll")?.scrollTo(left, 0);
    if (!focused || focused.isConnected) return;
    const controls = [...target.querySelectorAll("[data-key]")];
    (controls.find((c) => c.dataset.key === focused.dataset.key) ?? controls.at(-1))?.focus();
  }, 50);
});

// Shiny's own sign that it is busy, which it would switch on in a script that our policy forbids.
document.documentElement.dataset.shinyBusyPulse = true;
