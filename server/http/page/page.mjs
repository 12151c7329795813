// The page's state is in its controls and, so that it can be linked to, after the # of its address.
// Users' text only ever becomes a node's text.

import { COLOURS, colourOf, coloursOf, draw, projectionOf } from "./plot.mjs";
import { asCurl, asPython, call, keywordsOf, namesValue, requestOf } from "./request.mjs";

const LISTED_STREAMS = 30;
const SAMPLED_VALUES = 300_000;
const SAMPLED_ELEMENTS = 3_000;

const byId = (id) => document.getElementById(id);
const ask = (method, request) => call(method, request, byId("token").value);
const counted = (count, noun) => `${Number(count).toLocaleString("en")} ${noun}${Number(count) === 1 ? "" : "s"}`;
const rounded = (value) => (value === undefined ? "" : String(Number(Number(value).toPrecision(4))));

let shown = null; // The stream, with a sample of its elements.

function node(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function swatch(label) {
  const mark = Object.assign(node("i"), { className: "swatch" });
  mark.style.background = colourOf(shown.colours, label);
  return node("span", mark, label || "(no group)");
}

const fieldsOf = (line) => [...line.querySelectorAll("[name]")];
const valuesOf = (line) => Object.fromEntries(fieldsOf(line).map(({ name, value }) => [name, value]));

function addLine(list, template, values = {}) {
  const line = byId(template).content.firstElementChild.cloneNode(true);
  for (const field of fieldsOf(line)) field.value = values[field.name] ?? field.value;
  line.querySelector("button").addEventListener("click", () => {
    line.remove();
    redraw();
  });
  byId(list).append(line);
}

function readControls() {
  const [k, share, query] = ["k", "share", "query"].map((id) => byId(id).value);
  const [conditions, rules] = ["conditions", "rules"].map((id) => [...byId(id).children].map(valuesOf));
  return { stream: shown.name, k, share, query, conditions, rules };
}

function setControls({ k, share = 0.9, query = "", conditions = [], rules = [] }) {
  for (const [id, value] of Object.entries({ k: k ?? shown.config.fairness.k, share, query })) byId(id).value = value;
  for (const id of ["conditions", "rules"]) byId(id).replaceChildren();
  for (const values of conditions) addLine("conditions", "condition", values);
  for (const values of rules) addLine("rules", "rule", values);
  byId("personal").hidden = shown.config.keep !== "KEEP_ALL";
  byId("controls").hidden = false;
}

function payloadText(base64) {
  return new TextDecoder().decode(Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)));
}

function showTable(page) {
  const attributes = [...new Set(page.flatMap((element) => Object.keys(element.attributes ?? {})))].sort();
  const valueOf = (element, name) => (Object.hasOwn(element.attributes ?? {}, name) ? element.attributes[name] : []);
  const columns = [
    ["", (_, place) => String(place + 1)],
    ["id", (element) => element.id],
    ["group", (element) => element.group && swatch(element.group)],
    ["payload", (element) => payloadText(element.payload)],
    ...attributes.map((name) => [name, (element) => [valueOf(element, name)].flat().join("|")]),
    ["score", (element) => rounded(element.score)],
    ["relevance", (element) => (element.relevance ? rounded(element.relevance) : "")],
  ].filter(([, cellOf]) => page.some(cellOf));
  byId("page").replaceChildren(
    node("thead", node("tr", ...columns.map(([name]) => node("th", name)))),
    node("tbody", ...page.map((element, place) => node("tr", ...columns.map(([, cellOf]) => node("td", cellOf(element, place)))))),
  );
  byId("attributes").replaceChildren(...attributes.map((name) => new Option(name)));
}

function verdictOn(summary) {
  const sentences = [`${summary.elements.length} of ${counted(summary.retained, "element")}.`];
  if (summary.diversity !== undefined) sentences.push(`No two are closer than ${rounded(summary.diversity)}.`);
  if (summary.fair) sentences.push("Every share and rule is met.");
  for (const { group, value, wanted, found } of summary.shortfalls)
    sentences.push(`${value ?? group ?? "The page"} has ${found} of ${counted(wanted, "place")}.`);
  for (const { attribute, value } of summary.unknown)
    sentences.push(`No element has ${attribute || "group"}${value === undefined ? "" : ` = ${value}`}.`);
  return sentences.join(" ");
}

function showPlot(page, query) {
  const pick = (element) => {
    if (byId("personal").hidden) return;
    byId("query").value = element.vector.map(rounded).join(", ");
    redraw();
  };
  const length = query && shown.config.metric === "METRIC_ANGULAR" ? Math.hypot(...query) : 1;
  draw(byId("plot"), { ...shown, page, query: query?.map((value) => value / length), pick });
  const others = Number(shown.groupCount) - shown.colours.size;
  byId("legend").replaceChildren(
    ...[...shown.colours.keys()].flatMap((label) => [swatch(label), " "]),
    node("span", others > 0 ? `${counted(others, "other group")} in grey` : ""),
    node("span", query ? "◆ the query" : ""),
    " ",
    node("span", shown.config.dimension > 2 ? "The axes are the first two principal components." : ""),
  );
}

async function showPage() {
  const controls = readControls();
  history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(controls))}`);
  byId("share-shown").value = controls.share;
  for (const line of byId("rules").children) line.querySelector("[name=value]").hidden = !namesValue(valuesOf(line).kind);
  const keywords = keywordsOf(controls);
  byId("curl").textContent = asCurl(shown.name, keywords, byId("token").value !== "");
  byId("python").textContent = asPython(shown.name, keywords);
  byId("calls").hidden = false;
  const { summary } = await ask("GetSummary", requestOf(shown.name, { ...keywords, return_vectors: true }));
  byId("verdict").textContent = verdictOn(summary);
  showTable(summary.elements);
  showPlot(summary.elements, keywords.query);
}

async function showStream(name, controls = {}) {
  const { stream } = await ask("GetStream", { name, max_groups: COLOURS.length });
  const { dimension } = stream.config;
  const { kept } = await ask("GetSummary", {
    stream: name,
    options: { effort: 0 },
    return_kept: true,
    max_kept: Math.min(SAMPLED_ELEMENTS, Math.ceil(SAMPLED_VALUES / dimension)),
  });
  const sample = kept.ids.map((id, row) => ({ id, group: kept.groups[row], vector: kept.vectors.slice(row * dimension, (row + 1) * dimension) }));
  const project = projectionOf(sample.map((element) => element.vector));
  shown = { ...stream, sample, project, colours: coloursOf(stream.groups) };
  for (const button of byId("streams").children) button.setAttribute("aria-current", button.value === name);
  setControls(controls);
  await showPage();
}

async function entryFor({ name }) {
  const size = await ask("GetStream", { name, max_groups: 1 }).then(
    ({ stream }) => `${counted(stream.retained, "element")} held, ${counted(stream.groupCount, "group")}`,
    (error) => error.message,
  );
  const button = Object.assign(node("button", name, node("small", size)), { value: name });
  button.addEventListener("click", () => inTurn(() => showStream(name)));
  return button;
}

function linkedControls() {
  try {
    return JSON.parse(decodeURIComponent(location.hash.slice(1))) ?? {};
  } catch {
    return {};
  }
}

async function showStreams() {
  const { streams, nextPageToken } = await ask("ListStreams", { prefix: byId("prefix").value, page_size: LISTED_STREAMS });
  if (nextPageToken) byId("prefix").hidden = false;
  byId("streams").replaceChildren(...(await Promise.all(streams.map(entryFor))));
  if (streams.length === 0) throw new Error("There is no stream here yet. `fairpick create` makes one.");
  const linked = linkedControls();
  const listed = linked.stream && (nextPageToken || streams.some(({ name }) => name === linked.stream));
  await (listed ? showStream(linked.stream, linked) : showStream(streams[0].name));
}

// Runs one task at a time. One that is waiting already is not queued again.
const waiting = new Set();
let queue = Promise.resolve();
function inTurn(task) {
  if (waiting.has(task)) return;
  waiting.add(task);
  document.body.setAttribute("aria-busy", true);
  queue = queue.then(async () => {
    waiting.delete(task);
    const error = await task().catch((caught) => caught);
    if (error?.code === "unauthenticated") byId("access").hidden = false;
    byId("error").textContent = error?.message ?? "";
    byId("error").hidden = !error;
    byId("result").hidden = Boolean(error);
    document.body.setAttribute("aria-busy", waiting.size > 0);
  });
}

function redraw() {
  inTurn(showPage);
}

byId("controls").addEventListener("input", redraw);
byId("controls").addEventListener("submit", (event) => event.preventDefault());
for (const [list, template] of [["conditions", "condition"], ["rules", "rule"]]) {
  byId(`add-${template}`).addEventListener("click", () => {
    addLine(list, template);
    redraw();
  });
}
for (const id of ["token", "prefix"]) byId(id).addEventListener("input", () => inTurn(showStreams));
inTurn(showStreams);
