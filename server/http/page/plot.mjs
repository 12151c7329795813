// A page drawn over a sample of its stream's elements.

import { node } from "./dom.mjs";

const WIDTH = 600;
const HEIGHT = 480;
const MARGIN = 20;
const SURROUNDINGS = 3; // An enlarged plot is so many times as wide as its page.
// White text on each of these has a contrast of at least 4.5 to 1.
export const COLOURS = ["#2f6cc4", "#b85a00", "#1e8347", "#c93c3e", "#8458b8", "#0f7d8c", "#b8478f", "#8c6a4f"];
const OTHERS = "#707070";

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

/** The colours of the largest groups, by label. They stay while those groups only change places. */
export function coloursOf(groups) {
  const largest = Object.keys(groups).sort((a, b) => groups[b] - groups[a] || (a < b ? -1 : 1));
  return new Map(largest.slice(0, COLOURS.length).sort().map((label, i) => [label, COLOURS[i]]));
}

export const colourOf = (colours, label) => colours.get(label) ?? OTHERS;

// The middle of some points, and the length for each pixel at which they just fit. Both axes get
// one scale, so that distances look as they are.
function frameOf(points) {
  const [xs, ys] = [0, 1].map((axis) => {
    const values = points.map((point) => point[axis]);
    return { middle: (Math.min(...values) + Math.max(...values)) / 2, span: Math.max(...values) - Math.min(...values) };
  });
  return { x: xs.middle, y: ys.middle, unit: Math.max(xs.span / (WIDTH - 2 * MARGIN), ys.span / (HEIGHT - 2 * MARGIN)) };
}

// A page that is a small part of the whole is enlarged, or its points would hide each other.
function screenFor(sample, page) {
  const [whole, close] = [frameOf([...sample, ...page]), frameOf(page)];
  const isSmall = close.unit > 0 && SURROUNDINGS * close.unit < whole.unit;
  const { x, y, unit } = isSmall ? { ...close, unit: SURROUNDINGS * close.unit } : whole;
  return (point) => [WIDTH / 2 + (point[0] - x) / (unit || 1), HEIGHT / 2 - (point[1] - y) / (unit || 1)];
}

/** The plot's SVG nodes. Elements have an id, a group and a vector. */
export function shapesOf({ sample, page, query, project, colours }) {
  const pointOf = (element) => project(element.vector);
  const toScreen = screenFor(sample.map(pointOf), [...page.map(pointOf), ...(query ? [project(query)] : [])]);
  const circle = ({ id, group, vector }, kind, r) => {
    const [cx, cy] = toScreen(project(vector));
    return node("circle", { class: kind, "data-id": id, cx, cy, r, fill: colourOf(colours, group) }, node("title", {}, `${id} ${group}`));
  };
  const shapes = sample.map((element) => circle(element, "element", 4));
  page.forEach((element, at) => {
    const [x, y] = toScreen(project(element.vector));
    shapes.push(circle(element, "chosen", 14), node("text", { class: "place", x, y }, at + 1));
  });
  if (!query) return shapes;
  const [x, y] = toScreen(project(query));
  return [...shapes, node("path", { class: "query", d: `M${x} ${y - 10}l8 10l-8 10l-8 -10z` })];
}
