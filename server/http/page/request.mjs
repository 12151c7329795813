// From the controls' values to a request, and that as a call, a curl command and Python.

const SERVICE = "fairpick.v1.FairPickService";

/** Throws an error that has the server's `code` and message. */
export async function call(method, request, token) {
  const headers = { "Content-Type": "application/json" };
  if (token) headers.Authorization = `Bearer ${token}`;
  const body = JSON.stringify(request);
  const response = await fetch(`${SERVICE}/${method}`, { method: "POST", headers, body });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.message), { code: answer.code });
  return answer;
}

function number(text, name) {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new Error(`${name} has ${JSON.stringify(text)}, which is not a number`);
}

function condition({ attribute, test, value }) {
  return { attribute, [test]: test.endsWith("_of") ? value.split("|") : number(value, "The filter") };
}

/** Whether a rule of this kind is about one value of its attribute. */
export const namesValue = (kind) => kind.endsWith("_counts");

function rule({ attribute, kind, count, value }) {
  const places = number(count, "The rule");
  if (kind === "span") return { attribute, max_per_span: 1, span: places };
  return { attribute, [kind]: namesValue(kind) ? { [value]: places } : places };
}

/** The keywords of Python's summary(). Lines that are not filled in yet are left out. */
export function keywordsOf({ k, share, query, conditions, rules }) {
  const keywords = { relevance_share: Number(share) };
  if (k) keywords.k = number(k, "k");
  const values = query.split(/[\s,[\]]+/).filter(Boolean);
  if (values.length) keywords.query = values.map((value) => number(value, "The query"));
  const where = conditions.filter((line) => line.value !== "").map(condition);
  if (where.length) keywords.where = where;
  const filled = rules.filter((line) => line.count !== "" && (line.value || !namesValue(line.kind)));
  if (filled.length) keywords.rules = filled.map(rule);
  return keywords;
}

export function requestOf(stream, { k, ...others }) {
  return { stream, options: k === undefined ? others : { fairness: { k }, ...others } };
}

const forShell = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function asCurl(stream, keywords, withToken) {
  return [
    `curl ${forShell(new URL(`${SERVICE}/GetSummary`, location).href)}`,
    ...(withToken ? ['-H "Authorization: Bearer $FAIRPICK_TOKEN"'] : []),
    `--json ${forShell(JSON.stringify(requestOf(stream, keywords)))}`,
  ].join(" \\\n  ");
}

// JSON without true, false and null is Python too.
export function asPython(stream, keywords) {
  const lines = Object.entries(keywords).map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return `page = client.summary(\n${[JSON.stringify(stream), ...lines].map((line) => `    ${line},\n`).join("")})`;
}
