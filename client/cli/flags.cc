#include "client/cli/flags.h"

#include "absl/strings/ascii.h"
#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "client/cli/console.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/text_reader.h"
#include "client/cli/rule_syntax.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/util/json_util.h"
#include "google/protobuf/util/time_util.h"

namespace fairpick::cli {
namespace {

constexpr char kUsagePayload[] = "fairpick.cli/usage";

// Never negative or infinite.
std::optional<absl::Duration> ParseDuration(absl::string_view text) {
  absl::Duration duration;
  if (absl::ConsumeSuffix(&text, "d")) {
    const std::optional<double> days = ParseNumber(text);
    if (!days) return std::nullopt;
    duration = absl::Hours(24) * *days;
  } else if (!absl::ParseDuration(text, &duration)) {
    return std::nullopt;
  }
  if (duration < absl::ZeroDuration() || duration == absl::InfiniteDuration()) return std::nullopt;
  return duration;
}

// The enum value PREFIX_CHOICE, or UNSPECIFIED if no choice was made.
template <class Enum>
Enum Choice(absl::string_view prefix, const std::string& choice) {
  const auto* value = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByName(
      absl::StrCat(prefix, absl::AsciiStrToUpper(choice)));
  return static_cast<Enum>(value == nullptr ? 0 : value->number());
}

absl::StatusOr<google::protobuf::Duration> DurationProto(absl::string_view flag,
                                                         const std::string& text) {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::Duration duration, DurationFlag(flag, text));
  return google::protobuf::util::TimeUtil::MicrosecondsToDuration(
      absl::ToInt64Microseconds(duration));
}

absl::Status ParseCounts(absl::string_view flag, const std::vector<std::string>& entries,
                         google::protobuf::Map<std::string, int32_t>& counts) {
  for (const std::string& entry : entries) {
    const size_t equals = entry.rfind('=');  // Labels may hold one too.
    int count = 0;
    if (equals == std::string::npos || !absl::SimpleAtoi(entry.substr(equals + 1), &count)) {
      return UsageError(absl::StrCat(flag, ": ", Quote(entry), " is not GROUP=N"));
    }
    const std::string group = entry.substr(0, equals);
    if (!counts.insert({group, count}).second) {
      return UsageError(absl::StrCat(flag, ": group ", Quote(group), " is given twice"));
    }
  }
  return absl::OkStatus();
}

absl::Status FillFairness(const Flags& flags, v1::Fairness& fairness) {
  if (flags.k) fairness.set_k(*flags.k);
  fairness.set_policy(Choice<v1::Policy>("POLICY_", flags.policy));
  if (flags.max_per_group) fairness.set_max_per_group(*flags.max_per_group);
  FAIRPICK_RETURN_IF_ERROR(ParseCounts("--quota", flags.quotas, *fairness.mutable_quotas()));
  FAIRPICK_RETURN_IF_ERROR(ParseCounts("--min", flags.min_counts, *fairness.mutable_min_counts()));
  return ParseCounts("--max", flags.max_counts, *fairness.mutable_max_counts());
}

absl::StatusOr<v1::Window> WindowFrom(const Flags& flags) {
  v1::Window window;
  if (int64_t count = 0; absl::SimpleAtoi(flags.window, &count)) {
    window.set_count(count);
  } else if (!flags.window.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*window.mutable_duration(), DurationProto("--window", flags.window));
  }
  window.set_clock(Choice<v1::Clock>("CLOCK_", flags.clock));
  if (!flags.max_lead.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*window.mutable_max_lead(),
                              DurationProto("--max-lead", flags.max_lead));
  }
  return window;
}

absl::Status ReadIds(const std::string& path,
                     google::protobuf::RepeatedPtrField<std::string>& ids) {
  const InputOptions options{.warn = PrintWarning};
  FAIRPICK_ASSIGN_OR_RETURN(const auto file, InputFile::Open(path, InputFile::Mode::kOnce));
  FAIRPICK_ASSIGN_OR_RETURN(const auto text, TextReader::Open(*file, options));
  while (true) {
    const int64_t number = text->line();
    FAIRPICK_ASSIGN_OR_RETURN(const std::optional<absl::string_view> line, text->TakeLine());
    if (!line) return absl::OkStatus();
    if (!IsUtf8(*line)) return Invalid(text->name(), ":", number, ": the id is not UTF-8");
    if (!line->empty()) ids.Add(std::string(*line));
    // Cells lose their surrounding spaces unless they are quoted, so either may be meant.
    const absl::string_view bare = absl::StripAsciiWhitespace(*line);
    if (!bare.empty() && bare != *line) ids.Add(std::string(bare));
  }
}

}  // namespace

absl::Status UsageError(absl::string_view message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kUsagePayload, absl::Cord());
  return status;
}

bool IsUsageError(const absl::Status& status) {
  return status.GetPayload(kUsagePayload).has_value();
}

absl::StatusOr<absl::Duration> DurationFlag(absl::string_view flag, const std::string& text) {
  if (const std::optional<absl::Duration> duration = ParseDuration(text)) return *duration;
  return UsageError(
      absl::StrCat(flag, ": ", Quote(text), " is not a duration such as 90s, 15m, 2h or 7d"));
}

absl::StatusOr<InputOptions> InputFrom(const Flags& flags) {
  InputOptions input = flags.input;
  input.warn = PrintWarning;
  input.note = PrintNote;
  if (input.delimiter == "tab" || input.delimiter == "\\t") input.delimiter = "\t";
  if (input.delimiter == "space") input.delimiter = " ";
  if (input.delimiter.find_first_of("\"\r\n") != std::string::npos ||
      (input.delimiter.size() > 1 && std::ranges::any_of(input.delimiter, absl::ascii_isalnum))) {
    return UsageError("--delimiter: give one character, a few signs like ::, tab or space");
  }
  if (input.path == "-" && input.table == "-")
    return UsageError("only one file can be standard input");
  return input;
}

absl::StatusOr<v1::StreamConfig> ConfigFrom(const Flags& flags) {
  if (!flags.k && flags.quotas.empty()) return UsageError("give a size: --k N or --quota GROUP=N");
  v1::StreamConfig config;
  config.set_dimension(flags.dimension);
  config.set_metric(Choice<v1::Metric>("METRIC_", flags.metric));
  config.set_algorithm(Choice<v1::Algorithm>("ALGORITHM_", flags.algorithm));
  FAIRPICK_RETURN_IF_ERROR(FillFairness(flags, *config.mutable_fairness()));
  FAIRPICK_ASSIGN_OR_RETURN(*config.mutable_window(), WindowFrom(flags));
  FAIRPICK_RETURN_IF_ERROR(ParseRules(flags.rules, *config.mutable_rules()));
  config.mutable_sketch_by()->Add(flags.sketch_by.begin(), flags.sketch_by.end());
  if (flags.keep == "all") config.set_keep(v1::KEEP_ALL);
  if (flags.epsilon) config.set_epsilon(*flags.epsilon);
  if (flags.capacity) config.set_capacity(*flags.capacity);
  if (flags.min_distance) config.set_min_distance(*flags.min_distance);
  if (flags.max_distance) config.set_max_distance(*flags.max_distance);
  if (!flags.idle_timeout.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*config.mutable_idle_timeout(),
                              DurationProto("--idle-timeout", flags.idle_timeout));
  }
  return config;
}

absl::StatusOr<v1::UpdateStreamRequest> UpdateFrom(const Flags& flags) {
  v1::UpdateStreamRequest request;
  request.set_name(flags.stream);
  FAIRPICK_RETURN_IF_ERROR(FillFairness(flags, *request.mutable_fairness()));
  FAIRPICK_RETURN_IF_ERROR(ParseRules(flags.rules, *request.mutable_rules()));
  if (!flags.max_lead.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*request.mutable_max_lead(),
                              DurationProto("--max-lead", flags.max_lead));
  }
  if (!flags.idle_timeout.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*request.mutable_idle_timeout(),
                              DurationProto("--idle-timeout", flags.idle_timeout));
  }
  request.mutable_unset()->Add(flags.unset.begin(), flags.unset.end());
  request.set_reset_clock(flags.reset_clock);
  return request;
}

absl::StatusOr<v1::SummaryOptions> OptionsFrom(const Flags& flags) {
  v1::SummaryOptions options;
  FAIRPICK_RETURN_IF_ERROR(FillFairness(flags, *options.mutable_fairness()));
  FAIRPICK_ASSIGN_OR_RETURN(const v1::Window window, WindowFrom(flags));
  if (window.has_count()) options.set_window_count(window.count());
  if (window.has_duration()) *options.mutable_window_duration() = window.duration();
  options.set_on_shortfall(Choice<v1::OnShortfall>("ON_SHORTFALL_", flags.on_shortfall));
  options.mutable_exclude()->Add(flags.exclude.begin(), flags.exclude.end());
  if (!flags.exclude_file.empty()) {
    FAIRPICK_RETURN_IF_ERROR(ReadIds(flags.exclude_file, *options.mutable_exclude()));
  }
  options.mutable_include()->Add(flags.include.begin(), flags.include.end());
  for (const std::string& json : flags.include_elements) {
    const auto parsed =
        google::protobuf::util::JsonStringToMessage(json, options.add_include_elements());
    if (!parsed.ok()) return UsageError("--include-element: " + parsed.message().ToString());
  }
  if (flags.seed) options.set_seed(*flags.seed);
  if (flags.diversity_weight) options.set_diversity_weight(*flags.diversity_weight);
  if (flags.relevance_share) options.set_relevance_share(*flags.relevance_share);
  options.mutable_away_from()->Add(flags.away_from.begin(), flags.away_from.end());
  options.set_order(Choice<v1::Order>("ORDER_", flags.order));
  options.mutable_query()->Add(flags.query.begin(), flags.query.end());
  options.set_query_match(Choice<v1::QueryMatch>("QUERY_MATCH_", flags.query_match));
  if (flags.score_weight) options.set_score_weight(*flags.score_weight);
  options.mutable_candidates()->Add(flags.candidates.begin(), flags.candidates.end());
  options.mutable_candidate_scores()->Add(flags.candidate_scores.begin(),
                                          flags.candidate_scores.end());
  FAIRPICK_RETURN_IF_ERROR(ParseConditions(flags.where, *options.mutable_where()));
  FAIRPICK_RETURN_IF_ERROR(ParseRules(flags.rules, *options.mutable_rules()));
  if (!flags.max_staleness.empty()) {
    FAIRPICK_ASSIGN_OR_RETURN(*options.mutable_max_staleness(),
                              DurationProto("--max-staleness", flags.max_staleness));
  }
  if (flags.effort) options.set_effort(*flags.effort);
  options.set_no_refine(flags.no_refine);
  options.set_return_vectors(flags.vectors || !flags.plot.empty());
  return options;
}

}  // namespace fairpick::cli
