// Every page works without this file. It adds dropping a file and quiet waiting, and guards against slips.
"use strict";

for (const form of document.querySelectorAll("form.drop")) {
  const input = form.querySelector("input");
  input.addEventListener("change", () => form.requestSubmit());
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    input.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}

for (const form of document.querySelectorAll("form[data-confirm]")) {
  form.addEventListener("submit", (event) => confirm(form.dataset.confirm) || event.preventDefault());
}

// What is loaded is what was previewed, so a change must be previewed first.
for (const form of document.querySelectorAll("form[data-disables]")) {
  form.addEventListener("change", () => {
    document.querySelector(`#${form.dataset.disables} button`)?.setAttribute("disabled", "");
  });
}

// A target and a budget exclude each other.
for (const [typed, other] of [["target", "budget"], ["budget", "target"]]) {
  const fields = document.querySelector("#settings")?.elements;
  fields?.[typed].addEventListener("input", () => (fields[other].value = ""));
}

// The token is in the cookie by now, and should not end up in a bookmark.
const here = new URL(location);
if (here.searchParams.has("token")) {
  here.searchParams.delete("token");
  history.replaceState(null, "", here);
}

// Reloading takes the focus away, so it waits until there is more to show and nothing is being typed.
async function awaitWork() {
  const fetched = new DOMParser().parseFromString(await (await fetch(location)).text(), "text/html");
  const [shown, now] = [document, fetched].map((page) => page.querySelectorAll("p:has(> progress)"));
  const isNews = !("waiting" in fetched.body.dataset) || shown.length !== now.length;
  if (isNews && !document.activeElement.matches("input, select")) return location.reload();
  if (!isNews) shown.forEach((each, at) => each.replaceChildren(...now[at].childNodes));
  setTimeout(awaitWork, 300);
}
if ("waiting" in document.body.dataset) awaitWork();
