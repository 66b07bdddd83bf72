// Blocks of code to copy. An option with data-code replaces the block of its form when it is chosen.

const COPIED_MS = 2000;

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]")) return;
  const code = target.parentElement.querySelector("code");
  try {
    await navigator.clipboard.writeText(code.textContent);
    target.textContent = "Copied";
  } catch {
    // A site on plain HTTP has no clipboard.
    getSelection().selectAllChildren(code);
    target.textContent = "Selected";
  }
  setTimeout(() => (target.textContent = "Copy"), COPIED_MS);
});

document.addEventListener("change", ({ target }) => {
  const code = target.selectedOptions?.[0]?.dataset.code;
  if (code) target.form.querySelector("code").textContent = code;
});
