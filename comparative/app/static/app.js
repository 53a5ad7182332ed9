// Each control with a data-key tells the server of its change.
function tell(control, value) {
  const input = control.closest("[data-input]").dataset.input;
  Shiny.setInputValue(input, { key: control.dataset.key, value }, { priority: "event" });
}
let typing = null; // the box whose text the server has not yet been told
document.addEventListener("input", ({ target }) => (typing = target));
document.addEventListener("change", ({ target }) => {
  typing = null;
  if (target.dataset.key) tell(target, target.type === "checkbox" ? `${target.checked}` : target.value);
});
document.addEventListener("click", ({ target }) => {
  if (target.matches("button[data-key]")) tell(target, "");
  if (!target.matches("button[data-replace]")) return;
  const panel = target.closest("[data-input]");
  Shiny.setInputValue(panel.dataset.target, target.dataset.replace);
  panel.querySelector(".replacement input[type=file]").click();
});

// A file may be dropped anywhere.
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  event.stopPropagation();
  const box = document.querySelector(".tab-pane.active input[type=file]");
  box.files = event.dataTransfer.files;
  box.dispatchEvent(new Event("change", { bubbles: true }));
}, true);

// A part is patched and not replaced, which keeps the focus, the scroll and any opened section.
function patchChildren(old, fresh) {
  const waiting = [...old.childNodes];
  for (const node of [...fresh.childNodes]) {
    const key = node.dataset?.key;
    const isSame = (other) => other.nodeName === node.nodeName && other.dataset?.key === key;
    const at = (key ? waiting : waiting.slice(0, 1)).findIndex(isSame);
    if (at < 0) {
      old.insertBefore(node, waiting[0] ?? null);
    } else {
      waiting.splice(0, at).forEach((skipped) => skipped.remove());
      patch(waiting.shift(), node);
    }
  }
  waiting.forEach((left) => left.remove());
}
function patch(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  const { value, checked } = fresh;
  for (const name of new Set([...old.getAttributeNames(), ...fresh.getAttributeNames()])) {
    if (name === "open" || old.getAttribute(name) === fresh.getAttribute(name)) continue;
    if (fresh.hasAttribute(name)) old.setAttribute(name, fresh.getAttribute(name));
    else old.removeAttribute(name);
  }
  patchChildren(old, fresh);
  if (old.type === "checkbox") old.checked = checked;
  else if (old.matches("input, select") && old !== typing && old.value !== value) old.value = value;
}
$(document).on("shiny:value", ".patched", (event) => {
  event.preventDefault();
  const fresh = document.createElement("template");
  fresh.innerHTML = event.value?.html ?? "";
  patchChildren(event.target, fresh.content);
});

// The tab is kept over a reload.
$(document).on("shown.bs.tab", ({ target }) => history.replaceState(null, "", `#${target.dataset.value}`));
$(document).on("shiny:connected", () => document.querySelector(`a[data-value="${location.hash[1]}"]`)?.click());
