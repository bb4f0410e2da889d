// Zooms, searches and colours the timeline. Without it, the page shows the whole plan.
const board = document.querySelector(".board");
const scroller = board.parentElement;
const bars = [...board.querySelectorAll("[data-search]")];
const LEAST_HOUR_LABEL = 40; // pixels
const GREATEST_ZOOM = 256;
let zoom = 1;

function setZoom(wanted) {
  const middle = (scroller.scrollLeft + scroller.clientWidth / 2) / scroller.scrollWidth;
  zoom = Math.min(GREATEST_ZOOM, Math.max(1, wanted));
  board.style.setProperty("--zoom", zoom);
  scroller.scrollLeft = middle * scroller.scrollWidth - scroller.clientWidth / 2;
  const hour = board.querySelector(".track").offsetWidth / board.dataset.hours;
  board.dataset.every = [1, 3, 6, 12].find((hours) => hours * hour >= LEAST_HOUR_LABEL) ?? 24;
}

function search(text) {
  const wanted = text.trim().toLowerCase();
  const names = (bar) => bar.dataset.search.split("\n");
  // A whole name finds only itself, so that K-7 does not find K-70.
  let found = bars.filter((bar) => names(bar).includes(wanted));
  if (!found.length) found = bars.filter((bar) => bar.dataset.search.includes(wanted));
  const lit = new Set(wanted ? found : []);
  for (const bar of bars) bar.classList.toggle("found", lit.has(bar));
  board.classList.toggle("searching", wanted !== "");
  const jobs = new Set([...lit].map((bar) => bar.dataset.search)); // a job that pauses has two bars
  document.querySelector("#found").textContent = wanted ? `${jobs.size} found` : "";
  if (lit.size) scroller.scrollLeft = Math.min(...[...lit].map((bar) => bar.offsetLeft)) - 40;
}

document.querySelector("#zoom-in").onclick = () => setZoom(zoom * 2);
document.querySelector("#zoom-out").onclick = () => setZoom(zoom / 2);
document.querySelector("#zoom-all").onclick = () => setZoom(1);
document.querySelector("#search").oninput = (event) => search(event.target.value);
document.querySelector("#colour")?.addEventListener("change", (event) => {
  board.classList.toggle("by-family", event.target.value === "family");
});
addEventListener("resize", () => setZoom(zoom));
addEventListener("beforeprint", () => setZoom(1));
document.querySelector(".tools").hidden = false;
setZoom(1);
