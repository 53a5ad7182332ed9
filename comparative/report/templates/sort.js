// A click on a header sorts by that column, and another reverses it. Empty cells stay last.
document.querySelectorAll("th").forEach((header, column) => {
  const value = (row) => {
    const text = (row.cells[column]?.textContent ?? "").replace(/^(Z:|over|under) /, "").trim();
    return column === 1 || column === 2 || !text ? text : parseFloat(text.replaceAll(",", ""));
  };
  const sort = () => {
    const rising = header.getAttribute("aria-sort") !== "ascending";
    document.querySelectorAll("th").forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", rising ? "ascending" : "descending");
    const body = header.closest("table").tBodies[0];
    const rows = [...body.rows].map((row) => [value(row), row]);
    rows.sort(([a], [b]) => (a === "") - (b === "") || ((a > b) - (a < b)) * (rising ? 1 : -1));
    body.append(...rows.map(([, row]) => row));
  };
  header.tabIndex = 0;
  header.addEventListener("click", sort);
  header.addEventListener("keydown", (event) => event.key === "Enter" && sort());
});
