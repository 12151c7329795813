// Asks the server for a *moment*: all that the screen shows for one state.

import { isSame } from "./dom.mjs";
import { COLOURS, projectionOf } from "./plot.mjs";
import { SERVICE, keywordsOf, requestOf } from "./request.mjs";

const PATIENCE_SECONDS = 8;
const LISTED_STREAMS = 30;
const SAMPLED_VALUES = 150_000;
const SAMPLED_ELEMENTS = 3_000;

export const token = {
  get: () => sessionStorage.getItem("token") ?? "",
  set: (text) => sessionStorage.setItem("token", text.trim()),
};

const failure = (code, message) => Object.assign(new Error(message), { code });

/** Throws an error that has a `code` of the Connect protocol. */
async function call(method, request) {
  const headers = { "Content-Type": "application/json" };
  if (token.get()) headers.Authorization = `Bearer ${token.get()}`;
  const signal = AbortSignal.timeout(1_000 * PATIENCE_SECONDS);
  const posted = new Request(`${SERVICE}/${method}`, { method: "POST", headers, body: JSON.stringify(request), signal });
  let response, answer;
  try {
    response = await fetch(posted);
    answer = await response.json();
  } catch {
    throw failure("unavailable", signal.aborted ? `The server has not answered for ${PATIENCE_SECONDS} seconds.` : "The server cannot be reached.");
  }
  if (!response.ok) throw failure(answer.code, answer.message);
  return answer;
}

// A map's order in JSON may differ from one answer to the next.
const inOrder = (_, value) => (value?.constructor === Object ? Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)) : value);
const isEqual = (a, b) => JSON.stringify(a, inOrder) === JSON.stringify(b, inOrder);
const contentOf = ({ config, seen, retained, groups }) => ({ config, seen, retained, groups });

async function queryOf(name, { query, like }) {
  return like ? (await call("GetElements", { stream: name, ids: like })).elements[0]?.vector : query;
}

// The page and the dots behind it come from one snapshot. The dots are most of the cost, so they are
// fetched only if the stream or the page has changed.
async function pageOf(name, stream, keywords, last) {
  const request = requestOf(name, { ...keywords, return_vectors: true });
  if (last && isEqual(contentOf(stream), contentOf(last.stream))) {
    const { summary } = await call("GetSummary", request);
    if (isEqual(summary, last.page.summary)) return last.page;
  }
  const most = Math.min(SAMPLED_ELEMENTS, Math.ceil(SAMPLED_VALUES / stream.config.dimension));
  const { summary, kept } = await call("GetSummary", { ...request, return_kept: true, max_kept: most });
  const dimension = kept.vectors.length / kept.ids.length;
  const sample = kept.ids.map((id, row) => ({ id, group: kept.groups[row], vector: kept.vectors.slice(row * dimension, (row + 1) * dimension) }));
  const project = projectionOf(sample.map((element) => element.vector));
  return { keywords, summary, sample, project, query: await queryOf(name, keywords) };
}

/** Has as many of `listing`, `stream`, `page` and `exposure` as came before any `error`. `last` is the moment before. */
export async function momentOf(state, last) {
  const moment = { state, time: new Date() };
  try {
    moment.listing = await call("ListStreams", { prefix: state.find, page_size: LISTED_STREAMS });
    if (state.isDamaged) throw new Error("This link is damaged. Choose a stream.");
    if (!state.stream) return moment;
    const { stream } = await call("GetStream", { name: state.stream, max_groups: COLOURS.length });
    moment.stream = stream;
    const followed = last?.page && isSame(last.state, state) ? last : undefined;
    const previous = followed?.page.summary.elements.map((element) => element.id) ?? [];
    const page = await pageOf(state.stream, stream, keywordsOf(state, stream.config, previous), followed);
    if (stream.config.targets.length) moment.exposure = await call("GetExposure", { stream: state.stream });
    moment.page = page;
  } catch (error) {
    moment.error = error.code === "not_found" ? new Error(`No such stream: ${state.stream}`) : error;
  }
  return moment;
}
