// A page drawn over a sample of its stream's elements.

const WIDTH = 600;
const HEIGHT = 520;
const MARGIN = 20;
export const COLOURS = ["#3b75c4", "#e0801f", "#2f9e5b", "#cf4446", "#8d62bd", "#1a9fb0", "#c95fa6", "#8c6a4f"];
const OTHERS = "#8a8a8a";

const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

// By power iteration, from a fixed start so that the picture holds still.
function principalAxis(centred, earlier) {
  let axis = centred[0].map((_, i) => Math.sin(1 + i + (earlier ? 1 : 0)));
  for (let step = 0; step < 25; step++) {
    const next = axis.map(() => 0);
    for (const row of centred) {
      const weight = dot(row, axis);
      for (let i = 0; i < row.length; i++) next[i] += weight * row[i];
    }
    const overlap = earlier ? dot(next, earlier) : 0;
    axis = next.map((value, i) => value - (earlier ? overlap * earlier[i] : 0));
    const length = Math.sqrt(dot(axis, axis)) || 1;
    axis = axis.map((value) => value / length);
  }
  return axis;
}

/** Gives a function from a vector to two coordinates: its own, or its first principal components. */
export function projectionOf(vectors) {
  if (vectors.length === 0 || vectors[0].length <= 2) return (vector) => [vector[0], vector[1] ?? 0];
  const mean = vectors[0].map((_, i) => vectors.reduce((sum, row) => sum + row[i], 0) / vectors.length);
  const centred = vectors.map((row) => row.map((value, i) => value - mean[i]));
  const first = principalAxis(centred);
  const second = principalAxis(centred, first);
  return (vector) => [dot(vector, first), dot(vector, second)];
}

/** The colours of the largest groups, by label. */
export function coloursOf(groups) {
  const largest = Object.keys(groups).sort((a, b) => groups[b] - groups[a] || (a < b ? -1 : 1));
  return new Map(largest.slice(0, COLOURS.length).map((label, i) => [label, COLOURS[i]]));
}

export const colourOf = (colours, label) => colours.get(label) ?? OTHERS;

function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

// Both axes get one scale, so that distances look as they are.
function fit(points) {
  const ranges = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    return { middle: (Math.min(...values) + Math.max(...values)) / 2, span: Math.max(...values) - Math.min(...values) };
  });
  const unit = Math.max(ranges[0].span / (WIDTH - 2 * MARGIN), ranges[1].span / (HEIGHT - 2 * MARGIN)) || 1;
  return ([x, y]) => [WIDTH / 2 + (x - ranges[0].middle) / unit, HEIGHT / 2 - (y - ranges[1].middle) / unit];
}

/** Elements have an id, a group and a vector. `pick` is called with one that is clicked. */
export function draw(svg, { sample, page, query, project, colours, pick }) {
  const vectors = [...sample, ...page].map((element) => element.vector);
  const toScreen = fit([...vectors, ...(query ? [query] : [])].map(project));
  const circle = (element, kind, r) => {
    const [cx, cy] = toScreen(project(element.vector));
    const node = shape("circle", { class: kind, cx, cy, r, fill: colourOf(colours, element.group) });
    node.append(shape("title", {}, `${element.id} ${element.group}`));
    node.addEventListener("click", () => pick(element));
    return node;
  };
  svg.replaceChildren(...sample.map((element) => circle(element, "element", 3)));
  page.forEach((element, place) => {
    const [x, y] = toScreen(project(element.vector));
    svg.append(circle(element, "chosen", 11), shape("text", { class: "place", x, y }, place + 1));
  });
  if (!query) return;
  const [x, y] = toScreen(project(query));
  svg.append(shape("path", { class: "query", d: `M${x} ${y - 9}l7 9l-7 9l-7 -9z` }));
}
