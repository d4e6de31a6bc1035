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
  let size = 19;
  while (board.offsetHeight > PAGE_PX && size > 8) board.style.fontSize = `${(size -= 0.25)}px`;
  board.style.cssText = `--fitted:${size}px`;
  document.body.classList.remove("paper");
}

// A printer does not wait for charts to follow a change of width.
function layOut(paper) {
  document.body.classList.toggle("paper", paper);
  for (const plot of document.querySelectorAll(".js-plotly-plot:not(details:not([open]) *)")) {
    if (paper) Plotly.relayout(plot, { width: plot.clientWidth });
    else Plotly.relayout(plot, { width: null, autosize: true });
  }
}

fitFirstPage();
draw();
document.addEventListener("toggle", draw, true);
addEventListener("beforeprint", () => layOut(true));
addEventListener("afterprint", () => layOut(false));
