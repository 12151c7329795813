// The sentences that describe a stream and a page.

import { abilitiesOf, objectiveOf } from "./request.mjs";

export const counted = (count, noun) => `${Number(count).toLocaleString("en")} ${noun}${Number(count) === 1 ? "" : "s"}`;
export const rounded = (value) => (value === undefined ? "" : String(Number(Number(value).toPrecision(3))));
export const percent = (share) => `${rounded(100 * share)}%`;

const quoted = JSON.stringify;
const nameOf = (attribute) => attribute || "group";
const choiceOf = (constant) => constant.replace(/^[A-Z]+_/, "").toLowerCase();
const isSet = (value) => value !== false && value.length !== 0 && !/_UNSPECIFIED$/.test(value) && quoted(value) !== "{}";
const withoutUnset = (value) => quoted(value, (key, inner) => (key === "" || isSet(inner) ? inner : undefined));

export function kindOf(config) {
  if (!config) return "damaged";
  if (abilitiesOf(config).all) return "kept window";
  return config.algorithm === "ALGORITHM_AUTO" ? "sketch" : `${choiceOf(config.algorithm)} sketch`;
}

export function aboutStream({ config, seen, retained, groupCount, indexed }) {
  const { count, duration } = config.window ?? {};
  const span = count ? `the last ${Number(count).toLocaleString("en")} pushes` : duration ? `the last ${duration}` : "all pushes";
  const groups = Number(groupCount) ? ` in ${counted(groupCount, "group")}` : "";
  const index = indexed === undefined ? "" : `, ${Number(indexed).toLocaleString("en")} indexed`;
  return `A ${kindOf(config)} of ${span}. ${counted(seen, "element")} pushed, ${Number(retained).toLocaleString("en")} held${groups}${index}.`;
}

/** Each has an `attribute`, a `text`, and whether it `limits` a page. A rule may have either spelling of its fields. */
function boundsOf(rule) {
  const field = (name) => rule[name] ?? rule[name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)];
  const { attribute = "" } = rule;
  const name = nameOf(attribute);
  const each = (counts, word) => Object.entries(field(counts) ?? {}).sort().map(([value, count]) => `${word} ${count} with ${name} ${quoted(value)}`);
  const most = field("maxPerValue") ?? field("maxPerGroup");
  const limits = [...each("quotas", "exactly"), ...each("maxCounts", "at most")];
  if (most) limits.push(`at most ${most} per ${name}`);
  if (rule.span) limits.push(`at most ${field("maxPerSpan")} per ${name} in any ${rule.span} places`);
  return [...each("minCounts", "at least"), ...limits].map((text) => ({ attribute, text, limits: limits.includes(text) }));
}

export function settingsOf({ fairness, rules, defaults = {}, sketchBy, maxViews, seenFor, period }) {
  const policy = { equal: "shared equally among the groups", proportional: "shared by the groups' sizes", none: "open to any group" };
  return [
    [counted(fairness.k, "place"), policy[choiceOf(fairness.policy)]].filter(Boolean).join(", "),
    ...[fairness, ...rules].flatMap(boundsOf).map(({ text }) => `Rule: ${text}`),
    ...Object.entries(defaults).filter(([, value]) => isSet(value)).map(([name, value]) => `Default ${name}: ${withoutUnset(value)}`),
    ...(sketchBy.length ? [`Serves filters and rules on ${sketchBy.join(", ")}`] : []),
    ...(period ? [`Targets hold within ${period.duration ?? counted(period.count, "impression")}`] : []),
    ...(maxViews ? [`A user sees an element at most ${counted(maxViews, "time")} in ${seenFor}`] : []),
  ];
}

function shortfallText({ group, attribute, value, wanted, found, limitedBy, searchGaveUp }, bounds) {
  const subject = value !== undefined ? `${nameOf(attribute)} ${quoted(value)}` : group !== undefined ? `Group ${quoted(group)}` : "The page";
  const binding = bounds.filter((bound) => bound.limits && limitedBy.includes(bound.attribute)).map(({ text }) => text);
  const cause = binding.length ? `, because of the rule: ${binding.join("; ")}` : "";
  return `${subject} has ${found} of ${counted(wanted, "place")}${cause}.${searchGaveUp ? " The search for more gave up." : ""}`;
}

function unknownText({ attribute, value, storedAs }, conditions) {
  if (value !== undefined) return `No element has ${nameOf(attribute)} ${quoted(value)}.`;
  if (storedAs) return `No element has ${quoted(attribute)}. The elements spell it ${quoted(storedAs)}.`;
  const isCompared = conditions.some((test) => test.attribute === attribute && (test.at_least ?? test.at_most) !== undefined);
  return isCompared ? `${quoted(nameOf(attribute))} is not a number in any element.` : `No element has ${quoted(attribute)}.`;
}

export function warningsOn({ summary, keywords }, config) {
  const { defaults = {} } = config;
  const bounds = [config.fairness, ...config.rules, defaults.fairness ?? {}, ...(keywords.rules ?? defaults.rules ?? [])].flatMap(boundsOf);
  const isDry = !abilitiesOf(config).all && summary.complete === false && !summary.fair;
  return [
    ...summary.unknown.map((unknown) => unknownText(unknown, keywords.where ?? [])),
    ...summary.missing.map((id) => `The stream does not hold ${quoted(id)}.`),
    ...summary.shortfalls.map((shortfall) => shortfallText(shortfall, bounds)),
    ...(isDry ? ["The sketch may have run dry: it holds few of the window's elements, and others may fit."] : []),
  ];
}

export function verdictOn(summary) {
  const sentences = [`A page of ${counted(summary.elements.length, "element")}.`];
  if (summary.diversity !== undefined) sentences.push(`No two are closer than ${rounded(summary.diversity)}.`);
  if (summary.fair && !summary.unknown.length) sentences.push("Every share and rule is met.");
  return sentences.join(" ");
}

export function explanationText({ id, reason, rank, detail, price }) {
  const text = {
    shown: "is on the page",
    not_held: "is not held by the stream",
    excluded: "is excluded",
    seen: "was seen by this user, or is hidden from them",
    filtered: "is filtered out",
    capped: "is left no place by a rule",
    too_close: "is too close to another",
    outranked: "is less relevant than all that are shown",
  }[choiceOf(reason)];
  const facts = [detail, rank && `rank ${rank}`, price && `price ${rounded(price)}`].filter(Boolean);
  return `${quoted(id)} ${text}${facts.length ? `: ${facts.join(", ")}` : ""}.`;
}

/** Why the dial does nothing, or an empty text. */
export function dialNote({ state, stream: { config }, page }) {
  if (!abilitiesOf(config).search) return "The paper's algorithms know no relevance, so there is no dial.";
  if (objectiveOf(state, config) === "cover") return "The dial does nothing: a cover takes no relevance.";
  const elements = page?.summary.elements ?? [];
  const hasRelevance = elements.some((element) => element.relevance || element.score !== undefined);
  if (!elements.length || hasRelevance || page.query || page.keywords.boosts || config.targets.length) return "";
  return `The dial does nothing: the elements have no scores${abilitiesOf(config).all ? ", and there is no query" : ""}.`;
}
