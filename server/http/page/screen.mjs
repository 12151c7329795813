// Draws a moment.

import { fitControls } from "./controls.mjs";
import { byId, fill, fillList, node } from "./dom.mjs";
import { token } from "./moment.mjs";
import { colourOf, coloursOf, shapesOf } from "./plot.mjs";
import { abilitiesOf, asCurl, asPython } from "./request.mjs";
import { addressOf } from "./state.mjs";
import { aboutStream, counted, explanationText, kindOf, percent, rounded, settingsOf, verdictOn, warningsOn } from "./words.mjs";

const LISTED_VALUES = 30;
const SHORT_TEXT = 24;

function swatch(colours, label) {
  const mark = node("i", { class: "swatch" });
  mark.style.background = colourOf(colours, label);
  return node("span", {}, mark, label || "(no group)");
}

const payloadText = (base64) => new TextDecoder().decode(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));

/** A column is a heading and a function from a row and its index to a cell. Empty columns are left out. */
function drawTable(id, rows, columns, attributesOf = () => ({})) {
  const filled = columns.filter(([, cellOf]) => rows.some(cellOf));
  const cell = (content) => node("td", (content.textContent ?? content).length > SHORT_TEXT ? { class: "long" } : {}, content);
  fill(
    id,
    node("thead", {}, node("tr", {}, ...filled.map(([heading]) => node("th", {}, heading)))),
    node("tbody", {}, ...rows.map((row, at) => node("tr", attributesOf(row), ...filled.map(([, cellOf]) => cell(cellOf(row, at)))))),
  );
}

function drawElements(elements, colours, mayPin) {
  const attributes = [...new Set(elements.flatMap((element) => Object.keys(element.attributes ?? {})))].sort();
  const valueOf = (element, name) => (Object.hasOwn(element.attributes ?? {}, name) ? element.attributes[name] : []);
  const columns = [
    ["", (_, at) => String(at + 1)],
    ["id", (element) => element.id],
    ["group", (element) => element.group && swatch(colours, element.group)],
    ["payload", (element) => payloadText(element.payload)],
    ...attributes.map((name) => [name, (element) => [valueOf(element, name)].flat().join("|")]),
    ["score", (element) => rounded(element.score)],
    ["relevance", (element) => (element.relevance ? rounded(element.relevance) : "")],
    ["", (_, at) => mayPin && node("button", { "data-place": at + 1 }, "Pin")],
  ];
  drawTable("page", elements, columns, (element) => ({ "data-id": element.id }));
}

function drawPlot({ config, groupCount }, { summary, sample, project, query }, colours) {
  const length = query && config.metric === "METRIC_ANGULAR" ? Math.hypot(...query) : 1;
  fill("plot", ...shapesOf({ sample, page: summary.elements, query: query?.map((value) => value / length), project, colours }));
  const others = Number(groupCount) - colours.size;
  const notes = [
    others > 0 && `${counted(others, "other group")} in grey`,
    query && "◆ the query",
    config.dimension > 2 && "The axes are the first two principal components.",
    abilitiesOf(config).all && "Click a point or a row for more like it.",
  ];
  fill("legend", ...[...colours.keys()].map((label) => swatch(colours, label)), ...notes.filter(Boolean).map((note) => node("span", {}, note)));
}

function drawExposure(exposure) {
  byId("across").hidden = !exposure;
  if (!exposure) return;
  if (!exposure.values.length) return fill("exposure", node("caption", {}, "No element has a value that a target is about."));
  // Of many values, those that need attention come first.
  const { values, nextPageToken } = exposure;
  const isCut = values.length > LISTED_VALUES;
  const rows = isCut ? [...values].sort((a, b) => a.current.onTrack - b.current.onTrack).slice(0, LISTED_VALUES) : values;
  const max = Math.max(...rows.flatMap(({ current }) => [current.share, current.floor]));
  const bar = ({ share, floor, cap }) => node("meter", { max, value: share, low: floor, high: cap, optimum: (floor + Math.min(cap, max)) / 2 });
  const heading = isCut ? `${LISTED_VALUES} of ${nextPageToken ? "the first " : ""}${counted(values.length, "value")}` : "value";
  drawTable("exposure", rows, [
    [heading, ({ attribute, value }) => (attribute ? `${attribute}: ${value}` : value)],
    ["", ({ current }) => bar(current)],
    ...["floor", "share", "cap"].map((name) => [name, ({ current }) => percent(current[name])]),
    ["last", ({ last }) => (last ? percent(last.share) : "")],
    ["", ({ current }) => (current.onTrack ? "on track" : current.share < current.floor ? "behind" : "over")],
  ]);
}

function drawPage({ state, stream, page, exposure }) {
  const colours = coloursOf(stream.groups);
  fill("verdict", verdictOn(page.summary));
  fillList("warnings", warningsOn(page, stream.config));
  fillList("explanations", page.summary.explanations.map(explanationText));
  fillList("settings", settingsOf(stream.config));
  drawElements(page.summary.elements, colours, abilitiesOf(stream.config).search);
  drawPlot(stream, page, colours);
  drawExposure(exposure);
  fill("curl", asCurl(state.stream, page.keywords, token.get() !== ""));
  fill("python", asPython(state.stream, page.keywords, token.get() !== ""));
}

function drawStreams({ listing: { streams, nextPageToken } = { streams: [] }, state, error }) {
  byId("find").hidden = !nextPageToken && !state.find && document.activeElement !== byId("find");
  const link = ({ name, config }) =>
    node("a", { href: addressOf({ stream: name, find: state.find }), "aria-current": name === state.stream }, name, node("small", {}, kindOf(config)));
  const none = state.find ? "No stream's name starts with that." : "There is no stream here yet. `fairpick create` makes one.";
  fill("streams", ...streams.map(link), ...(streams.length || error ? [] : [node("p", {}, none)]));
}

export function drawError(error) {
  fill("error", error?.message ?? "");
  byId("error").hidden = !error;
}

export function draw(moment) {
  const { state, stream, page, error } = moment;
  document.title = state.stream ? `${state.stream} · fairpick` : "fairpick";
  byId("access").hidden = !["unauthenticated", "permission_denied"].includes(error?.code);
  drawStreams(moment);
  fill("name", state.stream, stream && stream.name !== state.stream ? ` → ${stream.name}` : "");
  fill("about", stream ? aboutStream(stream) : "");
  fitControls(moment);
  byId("result").hidden = byId("calls").hidden = !page;
  if (page) drawPage(moment);
  drawError(error);
}
