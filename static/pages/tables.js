// Stacks a table that is wider than its card, so that no page scrolls sideways on a small screen.

/** The width that each stacked table needed as a table. */
const needed = new WeakMap();

/** For each column, its headings from the top down. One that only screen readers get is left out. */
function headingsOf(table) {
  const grid = [...table.tHead.rows].map(() => []);
  for (const [top, row] of [...table.tHead.rows].entries()) {
    let left = 0;
    for (const cell of row.cells) {
      while (grid[top][left]) left++;
      for (const line of grid.slice(top, top + cell.rowSpan)) {
        for (let at = left; at < left + cell.colSpan; at++) line[at] = cell;
      }
    }
  }
  const textOf = (cell) => (!cell || cell.querySelector(".visually-hidden") ? "" : cell.textContent.trim());
  return grid[0].map((_, at) =>
    [...new Set(grid.map((line) => textOf(line[at])))].filter(Boolean).join(": "),
  );
}

function label(table) {
  const headings = headingsOf(table);
  for (const row of table.querySelectorAll(":scope > tbody > tr")) {
    let at = 0;
    for (const cell of row.cells) {
      if (headings[at]) cell.dataset.heading = headings[at];
      cell.toggleAttribute("data-empty", !cell.childElementCount && !cell.textContent.trim());
      at += cell.colSpan;
    }
  }
}

function fit(table) {
  const box = table.closest(".wide, .card, dialog, main");
  const room =
    box.getBoundingClientRect().right -
    parseFloat(getComputedStyle(box).paddingRight) -
    table.getBoundingClientRect().left;
  if (!table.offsetWidth) return;
  if (!table.matches(".stacked")) needed.set(table, table.offsetWidth);
  if (table.classList.toggle("stacked", needed.get(table) > room + 1)) label(table);
}

/** A table with data-scrolls is read down its columns, so it scrolls inside its card instead. */
const tables = () =>
  [...document.querySelectorAll("main table:not([data-scrolls])")].filter(
    (table) => table.tHead?.rows.length,
  );

// An observer must not change a size itself, so that waits for the next frame.
const sizes = new ResizeObserver(() => requestAnimationFrame(() => tables().forEach(fit)));

/** Call it after adding a table to the page. */
export function fitTables() {
  sizes.disconnect();
  for (const table of tables()) {
    fit(table);
    sizes.observe(table.parentElement);
  }
}

document.addEventListener("refreshed", fitTables);
fitTables();
