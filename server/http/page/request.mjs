// From the state to a request for a summary, and from that to a curl command and Python.

export const SERVICE = "fairpick.v1.FairPickService";

const SUGGESTED_SHARE = 0.9;

/** What a stream of this configuration can be asked. `search` is false for the paper's algorithms. */
export function abilitiesOf(config) {
  const all = config.keep === "KEEP_ALL";
  const search = config.algorithm === "ALGORITHM_AUTO" && !config.defaults?.noRefine;
  return { all, search, mostPlaces: Math.min(all ? Infinity : config.capacity, 1_000) };
}

export const objectiveOf = (state, config) =>
  state.objective || (config.defaults?.objective ?? "").replace(/OBJECTIVE_(UNSPECIFIED)?/, "").toLowerCase();

/** The relevance share that counts, or undefined where none does. */
export function shareOf(state, config) {
  if (!abilitiesOf(config).search || objectiveOf(state, config) === "cover") return undefined;
  if (state.share) return number(state.share, "The relevance share");
  const { relevanceShare = SUGGESTED_SHARE, diversityWeight } = config.defaults ?? {};
  return diversityWeight === undefined ? relevanceShare : undefined;
}

function number(text, name) {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new Error(`${name} has ${JSON.stringify(text)}, which is not a number`);
}

const attributeNamed = (name = "") => (name === "group" ? "" : name);

function condition({ attribute, test = "any_of", value }) {
  const operand = test.endsWith("_of") ? value.split("|") : number(value, "The filter");
  return { attribute: attributeNamed(attribute), [test]: operand };
}

/** Whether a rule of this kind is about one value of its attribute. */
export const namesValue = (kind = "") => kind.endsWith("_counts");

function rule({ attribute, kind = "max_per_value", count, value }) {
  const places = number(count, "The rule");
  const bound = kind === "span" ? { max_per_span: 1, span: places } : { [kind]: namesValue(kind) ? { [value]: places } : places };
  return { attribute: attributeNamed(attribute), ...bound };
}

/**
 * The keywords of Python's summary(). Lines that are not filled in yet are left out.
 * `previous` has the ids of the page on the screen, which then changes as little as it can.
 */
export function keywordsOf(state, config, previous) {
  const share = shareOf(state, config);
  const pins = state.pins.filter((line) => line.pinned && line.place);
  const keywords = {
    k: state.k ? number(state.k, "k") : "",
    objective: state.objective,
    relevance_share: share ?? "",
    query: state.query.split(/[\s,[\]]+/).filter(Boolean).map((value) => number(value, "The query")),
    like: [state.like].filter(Boolean),
    user: state.user,
    where: state.conditions.filter((line) => line.value).map(condition),
    rules: state.rules.filter((line) => line.count && (line.value || !namesValue(line.kind))).map(rule),
    boosts: state.boosts
      .filter((line) => line.value && line.lift)
      .map((line) => ({ where: [condition(line)], lift: number(line.lift, "The boost") })),
    pins: pins.length ? Object.fromEntries(pins.map((line) => [line.pinned, number(line.place, "The pin")])) : "",
    explain: [state.explain].filter(Boolean),
    previous: share !== undefined || objectiveOf(state, config) === "cover" ? previous : [],
  };
  return Object.fromEntries(Object.entries(keywords).filter(([, value]) => value.length !== 0));
}

export function requestOf(stream, { k, objective, ...options }) {
  if (k !== undefined) options.fairness = { k };
  if (objective) options.objective = `OBJECTIVE_${objective.toUpperCase()}`;
  return { stream, options };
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
export function asPython(stream, keywords, withToken) {
  const tls = location.protocol === "https:" ? "tls=fairpick.Tls()" : "";
  return [
    "import fairpick",
    `client = fairpick.Client(${tls})  # Reads FAIRPICK_SERVER${withToken ? " and FAIRPICK_TOKEN" : ""}.`,
    "page = client.summary(",
    `    ${JSON.stringify(stream)},`,
    ...Object.entries(keywords).map(([name, value]) => `    ${name}=${JSON.stringify(value)},`),
    ")",
    "print(page.ids)",
  ].join("\n");
}
