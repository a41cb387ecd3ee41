"use strict";
// Sorts, filters and pages each table from the JSON beside it. The cells in that JSON are escaped HTML.
(() => {
  const words = document.body.dataset;
  const FILTERED_FROM = 8;

  const element = (tag, parent, properties) =>
    parent.appendChild(Object.assign(document.createElement(tag), properties));
  const worded = (text, values) =>
    text.replace(/\{(\w+)\}/g, (_, name) => values[name].toLocaleString(document.documentElement.lang));

  function enliven(listing, decorate) {
    const columns = JSON.parse(listing.querySelector("script").textContent);
    const body = listing.querySelector("tbody"), headers = [...listing.querySelectorAll("th")];
    const pageRows = Number(listing.dataset.pageRows);
    const all = columns[0].codes.map((_, row) => row);
    let order = all, rows = all, first = 0, wanted = [];

    const pager = element("p", listing, { className: "pager" });
    const range = element("span", pager, { role: "status" });
    const turners = [[words.previous, -pageRows], [words.next, pageRows]].map(([textContent, step]) =>
      element("button", pager, { textContent, onclick: () => show(first + step) }));

    function draw(start, count) {
      const shown = rows.slice(start, start + count);
      body.innerHTML = shown
        .map((row) => `<tr>${columns.map((column) => column.html.at(column.codes[row])).join("")}</tr>`)
        .join("");
      if (decorate) shown.forEach((row, at) => decorate(body.rows[at], row));
      return { first: start + 1, last: start + shown.length, total: rows.length };
    }

    function show(start) {
      first = start;
      const drawn = draw(first, pageRows);
      range.textContent = rows.length ? worded(words.range, drawn) : words.nothing;
      turners.forEach((button) => { button.hidden = rows.length <= pageRows; });
      turners[0].disabled = first === 0;
      turners[1].disabled = drawn.last >= rows.length;
      pager.hidden = rows.length === all.length && all.length <= pageRows;
    }

    function select() {
      const holds = (row, word) => columns.some((column) => column.text?.[column.codes[row]]?.includes(word));
      rows = wanted.length ? order.filter((row) => wanted.every((word) => holds(row, word))) : order;
      show(0);
    }

    function sortBy(at) {
      const { codes, text } = columns[at], before = headers[at].ariaSort;
      // Names sort upwards first and figures downwards; a blank always goes last.
      const sign = (before ? before === "descending" : text) ? 1 : -1;
      order = [...all].sort((a, b) => (codes[a] < 0) - (codes[b] < 0) || sign * (codes[a] - codes[b]));
      headers.forEach((header) => header.removeAttribute("aria-sort"));
      headers[at].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      select();
    }

    headers.forEach((header, at) => {
      header.tabIndex = 0;
      header.onclick = () => sortBy(at);
      header.onkeydown = (event) => { if (event.key === "Enter") sortBy(at); };
    });
    if (all.length >= FILTERED_FROM) {
      const oninput = (event) => {
        wanted = event.target.value.toLowerCase().split(/\s+/).filter(Boolean);
        select();
      };
      element("input", listing.querySelector(".tools"),
        { type: "search", placeholder: words.filter, ariaLabel: words.filter, oninput });
    }
    addEventListener("beforeprint", () => {
      const drawn = { ...draw(0, Number(listing.dataset.printedRows)), total: all.length };
      range.textContent = worded(words.printed, drawn);
      pager.hidden = drawn.last === all.length;
    });
    addEventListener("afterprint", () => show(first));
    show(0);
  }

  // An alert's row leads to its card. Cards beyond the first few wait as text until they are asked for.
  function linkToCards() {
    const shown = document.querySelectorAll(".card").length;
    const further = JSON.parse(document.getElementById("further")?.textContent ?? "[]");
    return (line, row) => {
      if (row >= shown + further.length) return;
      const cell = line.cells[0], textContent = cell.textContent;
      const onclick = () => {
        if (row >= shown) document.getElementById("picked").innerHTML = further[row - shown];
      };
      cell.textContent = "";
      element("a", cell, { textContent, href: `#alert-${row + 1}`, title: words.chart, onclick });
    };
  }

  for (const listing of document.querySelectorAll(".listing")) {
    enliven(listing, listing.id === "table-alerts" && linkToCards());
  }
})();
