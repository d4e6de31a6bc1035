// Draws a report's charts, and fits it to the paper.
const LOOK = { font: { family: "system-ui, sans-serif", color: "#454b55", size: 12 } };
LOOK.xaxis = LOOK.yaxis = { gridcolor: "#e8eaee", ticklabelstandoff: 5 };
const PAGE_PX = 1400; // 245 mm at the print's zoom; Letter has 253 between the margins

// Plotly cannot measure a chart that is folded away.
function draw() {
  for (const place of document.querySelectorAll("[data-figure]:not(.js-plotly-plot, details:not([open]) *)")) {
    const { data, layout } = JSON.parse(place.dataset.figure);
    Plotly.newPlot(place, data, { ...layout, template: { layout: LOOK } }, JSON.parse(document.body.dataset.config));
  }
}

function fitFirstPage() {
  const board = document.querySelector(".board");
  document.body.classList.add("paper");
  let size = 18;
  do board.style.setProperty("--fitted", `${(size -= 0.25)}px`);
  while (board.offsetHeight > PAGE_PX && size > 8);
  document.body.classList.remove("paper");
}

// A printer does not wait for a chart to be drawn again, so on paper it is scaled as it stands.
function scaleCharts(paper) {
  const half = document.querySelector(".panel:not(.wide) .main-svg");
  document.body.classList.toggle("drawn-wide", paper && half?.getAttribute("width") > 600);
  for (const svg of document.querySelectorAll(".main-svg")) {
    if (paper) svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    else svg.removeAttribute("viewBox");
  }
}

function resize() {
  if (matchMedia("print").matches) return;
  for (const plot of document.querySelectorAll(".js-plotly-plot:not(details:not([open]) *)")) Plotly.Plots.resize(plot);
}

fitFirstPage();
draw();
document.addEventListener("toggle", () => (resize(), draw()), true);
addEventListener("resize", resize);
addEventListener("beforeprint", () => scaleCharts(true));
addEventListener("afterprint", () => scaleCharts(false));
