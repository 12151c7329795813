#include "client/cli/output.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <functional>
#include <iostream>
#include <memory>
#include <set>
#include <tuple>

#include "absl/strings/ascii.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "absl/time/time.h"
#include "client/cli/console.h"
#include "client/cli/input/spelling.h"
#include "client/cli/rule_syntax.h"
#include "client/cli/table.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/rules.h"
#include "core/model/summary.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/time_util.h"
#include "google/protobuf/util/type_resolver_util.h"
#include "server/rpc/canonical.h"

namespace fairpick::cli {
namespace {

using google::protobuf::util::TimeUtil;

constexpr absl::string_view kOwnColumns[] = {"id",   "group",   "score", "relevance",
                                             "time", "payload", "vector"};

std::string AsJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  options.always_print_primitive_fields = true;
  const std::string bytes = CanonicalBytes(message);
  const std::unique_ptr<google::protobuf::util::TypeResolver> types(
      google::protobuf::util::NewTypeResolverForDescriptorPool(
          "", google::protobuf::DescriptorPool::generated_pool()));
  std::string json;
  // Cannot fail: the message was parsed, and its times were checked by the server.
  std::ignore = google::protobuf::util::BinaryToJsonString(types.get(), "/" + message.GetTypeName(),
                                                           bytes, &json, options);
  // Programs read this output, so later fields are printed only if they list something. Users' text
  // cannot match: its quotes are escaped.
  for (const char* field : {"missing", "unknown", "rules", "sketch_by", "feature_names",
                            "limited_by", "explanations", "aliases", "targets"})
    absl::StrReplaceAll({{absl::StrCat(",\"", field, "\":[]"), ""}}, &json);
  absl::StrReplaceAll(
      {{",\"search_gave_up\":false", ""}, {",\"stream\":\"\"", ""}, {",\"index\":false", ""}},
      &json);
  return json + "\n";
}

std::string AsBriefJson(const google::protobuf::Message& message) {
  google::protobuf::util::JsonPrintOptions options;
  options.preserve_proto_field_names = true;
  std::string json;
  std::ignore = google::protobuf::util::MessageToJsonString(message, &json, options);
  return json;
}

std::string Render(const Table& table, const std::string& format) {
  return format == "csv" ? AsCsv(table) : AsText(table);
}

// The shortest digits that read back as the same number.
template <class Number>
std::string Exact(Number number) {
  char digits[32];
  return {digits, std::to_chars(digits, std::end(digits), number).ptr};
}

// For people: six digits, but all of a large number's whole part and its cents.
std::string Rounded(double number) {
  return std::abs(number) < 1e4 || std::abs(number) >= 1e15
             ? absl::StrCat(number)
             : NumberText(std::round(100 * number) / 100);
}

// METRIC_ANGULAR as "angular".
std::string Choice(const std::string& name) {
  return absl::AsciiStrToLower(name.substr(name.rfind('_') + 1));
}

std::string Show(const google::protobuf::Duration& duration) {
  return absl::FormatDuration(absl::Microseconds(TimeUtil::DurationToMicroseconds(duration)));
}

std::string Show(const v1::Window& window) {
  if (window.has_duration()) return Show(window.duration());
  return window.has_count() ? absl::StrCat(window.count()) : "none";
}

template <class Count>
std::string Show(const google::protobuf::Map<std::string, Count>& counts) {
  return absl::StrJoin(Sorted(counts), ", ", absl::PairFormatter("="));
}

std::string Show(const google::protobuf::Value& value, bool exact) {
  if (value.has_number_value()) return (exact ? NumberText : Rounded)(value.number_value());
  if (!value.has_list_value()) return value.string_value();
  return absl::StrJoin(value.list_value().values(), "|",
                       [](std::string* out, const auto& item) { *out += item.string_value(); });
}

// The id and the group, and every other field that some element has.
Table ElementTable(const Elements& elements, const std::string& format) {
  const bool exact = format == "csv";
  const auto show = [&](auto number) { return exact ? Exact(number) : Rounded(number); };
  Table table(elements.size() + 1);
  const auto add = [&](const std::string& name, const auto& cell_of) {
    std::vector<std::string> cells = {name};
    for (const v1::Element& element : elements) cells.push_back(cell_of(element));
    const bool blank =
        std::all_of(cells.begin() + 1, cells.end(), std::mem_fn(&std::string::empty));
    if (blank && name != "id" && name != "group") return;
    for (size_t row = 0; row < cells.size(); ++row) table[row].push_back(cells[row]);
  };
  add("id", [](const v1::Element& e) { return e.id(); });
  add("group", [](const v1::Element& e) { return e.group(); });
  add("score", [&](const v1::Element& e) { return e.has_score() ? show(e.score()) : ""; });
  add("relevance",
      [&](const v1::Element& e) { return e.has_relevance() ? show(e.relevance()) : ""; });
  add("time",
      [](const v1::Element& e) { return e.has_time() ? TimeUtil::ToString(e.time()) : ""; });
  std::set<std::string> attributes;
  for (const v1::Element& element : elements) {
    for (const auto& [name, value] : element.attributes().fields()) attributes.insert(name);
  }
  for (const std::string& name : attributes) {
    const bool is_taken = std::ranges::count(kOwnColumns, name) > 0;
    add(is_taken ? "attributes." + name : name, [&](const v1::Element& e) {
      const auto found = e.attributes().fields().find(name);
      return found == e.attributes().fields().end() ? "" : Show(found->second, exact);
    });
  }
  add("payload", [](const v1::Element& e) { return e.payload(); });
  add("vector", [&](const v1::Element& e) {
    const auto append = [&](std::string* out, float value) { *out += show(value); };
    return e.vector().empty() ? "" : "[" + absl::StrJoin(e.vector(), " ", append) + "]";
  });
  return table;
}

Table ExplanationTable(const v1::Summary& summary) {
  Table table = {{"id", "rank", "reason", "detail"}};
  for (const v1::Explanation& entry : summary.explanations()) {
    const std::string reason =
        absl::AsciiStrToLower(absl::StripPrefix(v1::Reason_Name(entry.reason()), "REASON_"));
    table.push_back({entry.id(), entry.has_rank() ? absl::StrCat(entry.rank()) : "", reason,
                     entry.has_price() ? absl::StrCat(entry.detail(), "; price ", entry.price())
                                       : entry.detail()});
  }
  return table;
}

}  // namespace

std::string Explanations(const v1::Summary& summary) {
  return summary.explanations().empty() ? "" : "\n" + AsText(ExplanationTable(summary));
}

std::string Format(const v1::Summary& summary, const std::string& format) {
  if (format == "json") return AsJson(summary);
  const std::string explained = Explanations(summary);
  if (format == "csv") {
    std::cerr << explained;
    return AsCsv(ElementTable(summary.elements(), format));
  }
  return absl::StrCat(
      AsText(ElementTable(summary.elements(), format)), "\n",
      summary.has_diversity() ? absl::StrCat("diversity ", summary.diversity(), ", ") : "",
      summary.fair() ? "fair" : "not fair", ", ", summary.seen(), " seen, ", summary.retained(),
      " retained", summary.stream().empty() ? "" : " in " + Quote(summary.stream()), "\n",
      explained);
}

std::string Format(const v1::GetSummariesResponse& screen, const std::string& format) {
  if (format == "json") return AsJson(screen);
  Elements elements;
  std::vector<std::string> rows = {"row"};
  for (int row = 0; row < screen.summaries_size(); ++row) {
    const v1::Summary& summary = screen.summaries(row);
    elements.MergeFrom(summary.elements());
    rows.resize(elements.size() + 1, absl::StrCat(row + 1));
    if (!summary.explanations().empty())
      std::cerr << "row " << row + 1 << ":" << Explanations(summary);
  }
  Table table = ElementTable(elements, format);
  for (size_t i = 0; i < table.size(); ++i) table[i].insert(table[i].begin(), rows[i]);
  return Render(table, format);
}

std::string Format(const v1::GetExposureResponse& report, const std::string& format) {
  if (format == "json") return AsJson(report);
  const auto number = [&](double value) { return format == "csv" ? Exact(value) : Rounded(value); };
  Table table = {{"attribute", "value", "exposure", "share", "floor", "cap", "on_track",
                  "last_share", "price"}};
  for (const v1::ValueExposure& value : report.values()) {
    const v1::Standing& now = value.current();
    table.push_back({value.attribute(), value.value(), number(now.exposure()), number(now.share()),
                     number(now.floor()), number(now.cap()), now.on_track() ? "true" : "false",
                     value.has_last() ? number(value.last().share()) : "", number(value.price())});
  }
  return Render(table, format);
}

std::string Format(const Elements& elements, const std::string& format) {
  if (format != "json") return Render(ElementTable(elements, format), format);
  return absl::StrJoin(elements, "",
                       [](std::string* out, const auto& one) { *out += AsJson(one); });
}

std::string Format(const v1::Stream& stream, const std::string& format) {
  if (format == "json") return AsJson(stream);
  const v1::StreamConfig& config = stream.config();
  const v1::Fairness& fairness = config.fairness();
  const bool timed = config.window().has_duration();
  Table table = {
      {"field", "value"},
      {"name", stream.name()},
      {"dimension", absl::StrCat(config.dimension())},
      {"metric", Choice(v1::Metric_Name(config.metric()))},
      {"k", absl::StrCat(fairness.k())},
      {"policy", fairness.quotas().empty() ? Choice(v1::Policy_Name(fairness.policy())) : ""},
      {"quotas", Show(fairness.quotas())},
      {"min_counts", Show(fairness.min_counts())},
      {"max_counts", Show(fairness.max_counts())},
      {"max_per_group", fairness.has_max_per_group() ? absl::StrCat(fairness.max_per_group()) : ""},
      {"rules", absl::StrJoin(RuleTexts(config.rules()), ", ")},
      {"window", Show(config.window())},
      {"clock", timed ? Choice(v1::Clock_Name(config.window().clock())) : ""},
      {"max_lead", timed ? Show(config.window().max_lead()) : ""},
      {"algorithm", Choice(v1::Algorithm_Name(config.algorithm()))},
      {"epsilon", Exact(config.epsilon())},
      {"capacity", config.has_capacity() ? absl::StrCat(config.capacity()) : ""},
      {"keep", config.has_keep() ? Choice(v1::Keep_Name(config.keep())) : ""},
      {"sketch_by", absl::StrJoin(config.sketch_by(), ", ")},
      {"min_distance", config.has_min_distance() ? Exact(config.min_distance()) : ""},
      {"max_distance", config.has_max_distance() ? Exact(config.max_distance()) : ""},
      {"idle_timeout", config.has_idle_timeout() ? Show(config.idle_timeout()) : ""},
      {"defaults", config.has_defaults() ? AsBriefJson(config.defaults()) : ""},
      {"targets",
       absl::StrJoin(config.targets(), ", ",
                     [](std::string* out, const auto& one) { *out += AsBriefJson(one); })},
      {"period", config.period().has_duration() ? Show(config.period().duration())
                 : config.has_period()          ? absl::StrCat(config.period().count())
                                                : ""},
      {"max_views", config.has_max_views() ? absl::StrCat(config.max_views()) : ""},
      {"seen_for", config.has_seen_for() ? Show(config.seen_for()) : ""},
      {"index", config.index() ? "true" : ""},
      {"indexed", stream.has_indexed() ? absl::StrCat(stream.indexed()) : ""},
      {"aliases", absl::StrJoin(stream.aliases(), ", ")},
      {"seen", absl::StrCat(stream.seen())},
      {"retained", stream.has_retained() ? absl::StrCat(stream.retained()) : ""},
      {"groups", Show(stream.groups())},
      {"memory_bytes", stream.has_memory_bytes() ? absl::StrCat(stream.memory_bytes()) : ""},
      {"group_count",
       stream.group_count() > stream.groups_size() ? absl::StrCat(stream.group_count()) : ""}};
  std::erase_if(table, [](const auto& row) { return row[1].empty(); });
  return Render(table, format);
}

std::string Format(const std::vector<v1::Stream>& streams, const std::string& format) {
  if (format == "json") {
    v1::ListStreamsResponse list;
    list.mutable_streams()->Add(streams.begin(), streams.end());
    return AsJson(list);
  }
  Table table = {{"name", "dimension", "metric", "k", "window", "algorithm", "seen"}};
  for (const v1::Stream& stream : streams) {
    const v1::StreamConfig& config = stream.config();
    table.push_back({stream.name(), absl::StrCat(config.dimension()),
                     Choice(v1::Metric_Name(config.metric())), absl::StrCat(config.fairness().k()),
                     Show(config.window()), Choice(v1::Algorithm_Name(config.algorithm())),
                     absl::StrCat(stream.seen())});
  }
  return Render(table, format);
}

bool IsPersonal(const v1::SummaryOptions& options) {
  return !options.query().empty() || !options.like().empty() || !options.candidates().empty() ||
         options.candidates_given() || !options.boosts().empty();
}

v1::Summary AsAsked(v1::Summary summary, const v1::SummaryOptions& options,
                    const std::string& asked_of) {
  if (summary.stream() == asked_of) summary.clear_stream();
  // Programs read this output, so only a flag that is about relevance adds it.
  const bool relevance =
      options.has_relevance_share() || IsPersonal(options) || options.order() == v1::ORDER_RANKED;
  for (v1::Element& element : *summary.mutable_elements()) {
    if (!options.return_vectors()) element.clear_vector();
    if (!relevance) element.clear_relevance();
  }
  return summary;
}

void WarnOfGaps(const v1::Summary& summary) {
  for (const v1::Shortfall& gap : summary.shortfalls()) {
    Shortfall shortfall{.value = gap.value(),
                        .limited_by = {gap.limited_by().begin(), gap.limited_by().end()},
                        .search_gave_up = gap.search_gave_up()};
    const bool has_groups =
        summary.shortfalls_size() > 1 ||
        std::any_of(summary.elements().begin(), summary.elements().end(),
                    [](const v1::Element& element) { return !element.group().empty(); });
    if (gap.has_group() && (has_groups || !gap.group().empty())) shortfall.group = gap.group();
    if (gap.has_attribute()) shortfall.attribute = gap.attribute();
    PrintWarning(absl::StrCat(SubjectOf(shortfall), " has ", gap.found(), " of the ", gap.wanted(),
                              " elements wanted", CauseOf(shortfall)));
  }
  constexpr int kMostWarnings = 10;
  for (int i = 0; i < std::min(summary.unknown_size(), kMostWarnings); ++i) {
    const v1::Unknown& unknown = summary.unknown(i);
    PrintWarning(unknown.has_value()
                     ? absl::StrCat("a condition or rule names ",
                                    fairpick::Describe(unknown.attribute(), unknown.value()),
                                    ", which no element has")
                     : absl::StrCat("a condition or rule names attribute ",
                                    Quote(unknown.attribute()),
                                    unknown.has_stored_as()
                                        ? ", which the elements spell " + Quote(unknown.stored_as())
                                        : ", which no element has, or not as a number"));
  }
  if (!summary.fair() && summary.has_complete() && !summary.complete()) {
    PrintNote("the window may have more than the sketch holds; with --keep all nothing is missed");
  }
  if (summary.missing().empty()) return;
  PrintWarning("ignored ids that are not held: " +
               ListSome({summary.missing().begin(), summary.missing().end()}));
}

void WarnOfUnseenGroups(const v1::Fairness& fairness, const Labels& seen) {
  const bool is_equal = fairness.quotas().empty() && fairness.policy() <= v1::POLICY_EQUAL;
  if (is_equal && fairness.max_counts().count("") == 0) seen.WarnIfSomeAreBlank();
  for (const auto& [label, count] : Sorted(fairness.quotas())) seen.Expect(label, "a quota");
  for (const auto& [label, count] : Sorted(fairness.min_counts())) seen.Expect(label, "a minimum");
  for (const auto& [label, count] : Sorted(fairness.max_counts())) seen.Expect(label, "a maximum");
}

}  // namespace fairpick::cli
