#include "client/cli/rule_syntax.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "client/cli/console.h"
#include "client/cli/input/column_type.h"
#include "client/cli/input/numbers.h"
#include "client/cli/input/time_reader.h"
#include "client/cli/output.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "google/protobuf/util/json_util.h"

namespace fairpick::cli {
namespace {

struct Comparison {
  std::string left;
  std::string sign;
  std::string right;
};

std::string Trimmed(absl::string_view text) {
  return std::string(absl::StripAsciiWhitespace(text));
}

bool IsQuoted(absl::string_view text) {
  return text.size() > 1 && text.front() == '"' && text.back() == '"';
}

// A rule's value is read as a file's cell would be, so that 9.50 names the number 9.5, unless it is
// in quotes.
std::string ValueText(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  if (IsQuoted(text)) return std::string(text.substr(1, text.size() - 2));
  const std::optional<double> number = PaddedNumberIn(text);
  return number ? NumberText(*number) : std::string(text);
}

// An attribute, and after a colon one of its values. A name in quotes may have colons.
std::pair<std::string, std::optional<std::string>> SplitName(absl::string_view text) {
  const size_t colon = text.find(':', absl::StartsWith(text, "\"") ? text.find('"', 1) : 0);
  std::string name = Trimmed(text.substr(0, colon));
  if (IsQuoted(name)) name = name.substr(1, name.size() - 2);
  return {name,
          colon == text.npos ? std::nullopt : std::optional(ValueText(text.substr(colon + 1)))};
}

// Splits around the sign that has a character at `at`.
Comparison SplitAround(absl::string_view text, size_t at) {
  if (at == absl::string_view::npos) return {};
  const size_t begin =
      at > 0 && text[at] == '=' && absl::StrContains("<>!=", text[at - 1]) ? at - 1 : at;
  const size_t end = begin + (text.substr(begin + 1, 1) == "=" ? 2 : 1);
  const absl::string_view sign = text.substr(begin, end - begin);
  return {Trimmed(text.substr(0, begin)), sign == "==" ? "=" : std::string(sign),
          Trimmed(text.substr(end))};
}

bool ParseCondition(absl::string_view text, v1::Condition& condition) {
  if (absl::StrContains(text, " || ")) {
    const std::vector<absl::string_view> alternatives = absl::StrSplit(text, " || ");
    return std::ranges::all_of(alternatives, [&](absl::string_view one) {
      return ParseCondition(one, *condition.add_either());
    });
  }
  if (text.find_first_of("<>=") == text.npos) {
    condition.set_exists(absl::ConsumePrefix(&text, "has:"));
    const bool is_known = condition.exists() || absl::ConsumePrefix(&text, "lacks:");
    condition.set_attribute(Trimmed(text));
    return is_known;
  }
  const auto [attribute, sign, right] = SplitAround(text, text.find_first_of("<>="));
  condition.set_attribute(attribute);
  if (sign == "=" || sign == "!=") {
    auto& values = *(sign == "=" ? condition.mutable_any_of() : condition.mutable_none_of());
    for (const absl::string_view value : absl::StrSplit(right, '|')) {
      const Quantity price(*values.Add() = Trimmed(value));
      if (!price.unit.empty() && price.has_usual_unit() && ParseNumber(price.number))
        values.Add(NumberText(*ParseNumber(price.number)));
    }
    return true;
  }
  double bound = 0;
  const Quantity quantity(right);
  if (!absl::SimpleAtod(quantity.has_usual_unit() ? quantity.number : right, &bound)) {
    const absl::StatusOr<absl::Time> time = ParseTime("--where", right);
    if (!time.ok()) return false;
    bound = static_cast<double>(absl::ToUnixMicros(*time)) / 1e6;
  }
  const bool upper = sign[0] == '<';
  if (sign.size() == 1)
    bound = std::nextafter(bound, (upper ? -1 : 1) * std::numeric_limits<double>::infinity());
  upper ? condition.set_at_most(bound) : condition.set_at_least(bound);
  return true;
}

// The counts of one attribute go into one rule, where a named maximum overrides the general one.
// Of two bounds on the same thing, the tighter holds.
bool ParseRule(absl::string_view text, Rules& rules) {
  const auto [left, sign, right] = SplitAround(text, text.find_last_of("<>="));
  const bool spaced = absl::StrContains(right, '/');
  const auto [attribute, value] = SplitName(left);
  const std::pair<std::string, std::string> numbers =
      absl::StrSplit(right, absl::MaxSplits('/', 1));
  const bool of_value = value.has_value();
  int count = 0;
  int span = 0;
  if (!absl::SimpleAtoi(numbers.first, &count) ||
      (spaced && (of_value || !absl::SimpleAtoi(numbers.second, &span))))
    return false;
  if (sign != "<=" && (!of_value || (sign != ">=" && sign != "="))) return false;

  const auto same =
      std::find_if(rules.begin(), rules.end(), [&, &attribute = attribute](const v1::Rule& rule) {
        return rule.attribute() == attribute && !(spaced && rule.has_span());
      });
  v1::Rule& rule = same != rules.end() ? *same : *rules.Add();
  rule.set_attribute(attribute);
  if (spaced) {
    rule.set_max_per_span(count);
    rule.set_span(span);
  } else if (!of_value) {
    rule.set_max_per_value(rule.has_max_per_value() ? std::min(count, rule.max_per_value())
                                                    : count);
  } else {
    if (sign != "<=") {
      int& least = (*rule.mutable_min_counts())[*value];
      least = least == 0 ? count : std::max(least, count);
    }
    if (sign != ">=") {
      int& most = rule.mutable_max_counts()->insert({*value, count}).first->second;
      most = std::min(most, count);
    }
  }
  return true;
}

// The shares of one attribute go into one target.
bool ParseTarget(absl::string_view text, google::protobuf::RepeatedPtrField<v1::Target>& targets) {
  const auto [left, sign, right] = SplitAround(text, text.find_last_of("<>="));
  const auto name = SplitName(left);
  double share = 0;
  if ((sign != "<=" && sign != ">=") || !absl::SimpleAtod(absl::StripSuffix(right, "%"), &share))
    return false;
  if (right.ends_with('%')) share /= 100;
  const auto same = std::find_if(targets.begin(), targets.end(), [&](const v1::Target& target) {
    return target.attribute() == name.first && target.where().empty();
  });
  v1::Target& target = same != targets.end() ? *same : *targets.Add();
  target.set_attribute(name.first);
  if (name.second) {
    (*(sign == ">=" ? target.mutable_min_shares() : target.mutable_max_shares()))[*name.second] =
        share;
  } else {
    sign == ">=" ? target.set_min_share(share) : target.set_max_share(share);
  }
  return true;
}

}  // namespace

absl::Status ParseJson(absl::string_view flag, const std::string& text,
                       google::protobuf::Message& message) {
  const auto parsed = google::protobuf::util::JsonStringToMessage(text, &message);
  return parsed.ok() ? absl::OkStatus()
                     : UsageError(absl::StrCat(flag, ": ", parsed.message().ToString()));
}

absl::Status ParseConditions(const std::vector<std::string>& texts, Conditions& conditions) {
  for (const std::string& text : texts) {
    if (absl::StartsWith(text, "{")) {
      FAIRPICK_RETURN_IF_ERROR(ParseJson("--where", text, *conditions.Add()));
    } else if (!ParseCondition(text, *conditions.Add())) {
      return UsageError(absl::StrCat("--where: ", Quote(text),
                                     " is not like genre=noir|crime, genre!=war, price<=50, "
                                     "day>2024-03-01, has:sale, lacks:sale or a=1 || b=2"));
    }
  }
  return absl::OkStatus();
}

absl::Status ParseBoosts(const std::vector<std::string>& texts,
                         google::protobuf::RepeatedPtrField<v1::Boost>& boosts) {
  for (const std::string& text : texts) {
    v1::Boost& boost = *boosts.Add();
    if (absl::StartsWith(text, "{")) {
      FAIRPICK_RETURN_IF_ERROR(ParseJson("--boost", text, boost));
      continue;
    }
    const std::pair<std::string, std::string> parts = absl::StrSplit(text, absl::MaxSplits(':', 1));
    const std::vector<absl::string_view> conditions = absl::StrSplit(parts.second, " && ");
    double lift = 0;
    if (!absl::SimpleAtod(parts.first, &lift) ||
        !std::ranges::all_of(conditions, [&](absl::string_view one) {
          return ParseCondition(one, *boost.add_where());
        }))
      return UsageError(absl::StrCat("--boost: ", Quote(text),
                                     " is not like 0.5:brand=acme or -2:price>50 && lacks:sale"));
    boost.set_lift(lift);
  }
  return absl::OkStatus();
}

absl::Status ParseTargets(const std::vector<std::string>& texts,
                          google::protobuf::RepeatedPtrField<v1::Target>& targets) {
  for (const std::string& text : texts) {
    if (absl::StartsWith(text, "{")) {
      FAIRPICK_RETURN_IF_ERROR(ParseJson("--target", text, *targets.Add()));
    } else if (!ParseTarget(text, targets)) {
      return UsageError(absl::StrCat("--target: ", Quote(text),
                                     " is not like seller>=0.1%, seller<=0.05 or seller:acme>=2%"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<absl::Time> ParseTime(absl::string_view flag, const std::string& text) {
  absl::StatusOr<absl::Time> time = TimeReader("", "s").Read(text);
  return time.ok() ? time
                   : UsageError(absl::StrCat(flag, ": ", Quote(text),
                                             " is not a time like 2024-03-01T12:00:00Z"));
}

absl::Status ParseRules(const std::vector<std::string>& texts, Rules& rules) {
  for (const std::string& text : texts) {
    if (absl::StartsWith(text, "{")) {
      FAIRPICK_RETURN_IF_ERROR(ParseJson("--rule", text, *rules.Add()));
    } else if (!ParseRule(text, rules)) {
      return UsageError(
          absl::StrCat("--rule: ", Quote(text),
                       " is not like seller<=1, genre:noir>=2, genre:war<=1 or brand<=1/2"));
    }
  }
  return absl::OkStatus();
}

std::vector<std::string> RuleTexts(const Rules& rules) {
  std::vector<std::string> texts;
  for (const v1::Rule& rule : rules) {
    const std::string& name = rule.attribute();
    for (const auto& [value, count] : Sorted(rule.min_counts()))
      texts.push_back(absl::StrCat(name, ":", value, ">=", count));
    for (const auto& [value, count] : Sorted(rule.max_counts()))
      texts.push_back(absl::StrCat(name, ":", value, "<=", count));
    if (rule.has_max_per_value()) texts.push_back(absl::StrCat(name, "<=", rule.max_per_value()));
    if (rule.has_span())
      texts.push_back(absl::StrCat(name, "<=", rule.max_per_span(), "/", rule.span()));
  }
  return texts;
}

}  // namespace fairpick::cli
