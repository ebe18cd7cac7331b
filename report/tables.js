// A click on a column's heading sorts the table by it; another click turns the order round.
document.querySelectorAll(".sortable th").forEach((heading) => {
  "use strict";
  heading.addEventListener("click", () => {
    const body = heading.closest("table").tBodies[0];
    const sense = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const compare = (a, b) =>
      "value" in a.dataset
        ? Number(a.dataset.value || -1e300) - Number(b.dataset.value || -1e300)
        : a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    const at = heading.cellIndex;
    body.append(...[...body.rows].sort((a, b) => sense * compare(a.cells[at], b.cells[at])));
    [...heading.parentNode.children].forEach((other) => other.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", sense > 0 ? "ascending" : "descending");
  });
});
