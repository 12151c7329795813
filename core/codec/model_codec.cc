#include "core/codec/model_codec.h"

#include <string>

#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

constexpr int kKeepAllField = 1;  // Its value is empty.
constexpr int kRulesField = 3;
constexpr int kSketchByField = 5;
constexpr int kFeatureNameField = 2;
constexpr int kAdaptiveField = 7;  // Its value is empty.
constexpr int kDefaultsField = 9;
constexpr int kAliasForField = 11;
constexpr int kAliasField = 4;
constexpr int kAudienceField = 13;
constexpr int kIndexField = 6;  // Its value is empty.

std::string ReadUtf8(Decoder& in) {
  const absl::string_view text = in.Text();
  in.Require(IsUtf8(text), "a label is not UTF-8");
  return std::string(text);
}

void PutCounts(const GroupCounts& counts, Encoder& out) {
  out.Put(counts.size());
  for (const auto& [label, count] : counts) {
    out.Put(label);
    out.Put(count);
  }
}

GroupCounts ReadCounts(Decoder& in) {
  GroupCounts counts;
  for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
    const std::string label = ReadUtf8(in);
    counts[label] = static_cast<int>(in.Int(0, limits::kK));
  }
  return counts;
}

void PutRule(const Rule& rule, Encoder& out) {
  out.Put(rule.attribute);
  PutCounts(rule.min_counts, out);
  PutCounts(rule.max_counts, out);
  for (const std::optional<int>& bound : {rule.max_per_value, rule.max_per_span, rule.span})
    out.Put(bound);
}

Rule ReadRule(Decoder& in) {
  return {ReadUtf8(in),       ReadCounts(in),     ReadCounts(in),
          in.Optional<int>(), in.Optional<int>(), in.Optional<int>()};
}

// Each rule and each name has a field of its own.
void PutConfigFields(const Config& resolved, Encoder& out) {
  if (resolved.keep == Keep::kAll) out.PutField(kKeepAllField, "");
  for (const Rule& rule : resolved.rules)
    out.PutField(kRulesField, [&](Encoder& value) { PutRule(rule, value); });
  for (const std::string& name : resolved.sketch_by)
    out.PutField(kSketchByField, [&](Encoder& value) { value.Put(name); });
  for (const std::string& name : resolved.feature_names)
    out.PutField(kFeatureNameField, [&](Encoder& value) { value.Put(name); });
  if (resolved.adaptive && !HasDefaultCapacity(resolved)) out.PutField(kAdaptiveField, "");
  if (resolved.index) out.PutField(kIndexField, "");
  if (!resolved.defaults.empty()) out.PutField(kDefaultsField, resolved.defaults);
  if (resolved.audience != AudienceConfig())
    out.PutField(kAudienceField,
                 [&](Encoder& value) { PutAudienceConfig(resolved.audience, value); });
  const auto put_link = [&](int tag, const AliasLink& link) {
    out.PutField(tag, [&](Encoder& value) {
      value.Put(link.name);
      value.Put(link.made_at);
    });
  };
  if (resolved.alias_for) put_link(kAliasForField, *resolved.alias_for);
  for (const AliasLink& link : resolved.aliases) put_link(kAliasField, link);
}

bool ReadConfigField(int64_t tag, Decoder& value, Config& config) {
  if (tag == kKeepAllField) {
    config.keep = Keep::kAll;
  } else if (tag == kRulesField) {
    config.rules.push_back(ReadRule(value));
    value.SkipFields();
  } else if (tag == kSketchByField) {
    config.sketch_by.push_back(ReadUtf8(value));
  } else if (tag == kFeatureNameField) {
    config.feature_names.push_back(ReadUtf8(value));
  } else if (tag == kAdaptiveField) {
    config.adaptive = true;
  } else if (tag == kIndexField) {
    config.index = true;
  } else if (tag == kDefaultsField) {
    config.defaults = std::string(value.TakeRest());
  } else if (tag == kAudienceField) {
    config.audience = ReadAudienceConfig(value);
    value.SkipFields();
  } else if (tag == kAliasForField) {
    config.alias_for = {ReadUtf8(value), value.Int()};
  } else if (tag == kAliasField) {
    config.aliases.push_back({ReadUtf8(value), value.Int()});
  } else {
    return false;
  }
  return true;
}

}  // namespace

void PutConfig(const Config& resolved, Encoder& out) {
  out.Put(resolved.dimension);
  out.Put(resolved.metric);
  out.Put(resolved.algorithm);
  const Fairness& fairness = resolved.fairness;
  out.Put(fairness.k);
  out.Put(fairness.policy);
  out.Put(fairness.max_per_group);
  for (const GroupCounts* counts : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts})
    PutCounts(*counts, out);
  out.Put(resolved.window.kind);
  out.Put(resolved.window.length);
  out.Put(resolved.window.max_lead);
  out.Put(resolved.epsilon);
  out.Put(resolved.capacity);
  out.Put(resolved.min_distance);
  out.Put(resolved.max_distance);
  out.Put(resolved.idle_timeout);
  PutConfigFields(resolved, out);
}

Config ReadConfig(Decoder& in, bool with_fields) {
  Config config;
  config.dimension = static_cast<int>(in.Int(1, limits::kDimension));
  config.metric = in.Choice(Metric::kAngular);
  config.algorithm = in.Choice(Algorithm::kSwfdm2);
  Fairness& fairness = config.fairness;
  fairness.k = in.Optional<int>();
  if (in.Bool()) fairness.policy = in.Choice(Policy::kNone);
  fairness.max_per_group = in.Optional<int>();
  for (GroupCounts* counts : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts})
    *counts = ReadCounts(in);
  config.window.kind = in.Choice(Window::Kind::kElementClock);
  config.window.length = config.windowed() ? in.Int() : in.Int(0, 0);
  config.window.max_lead = in.Optional<Micros>();
  config.epsilon = in.Optional<double>();
  config.capacity = in.Optional<int>();
  config.min_distance = in.Optional<double>();
  config.max_distance = in.Optional<double>();
  config.idle_timeout = in.Optional<Micros>();
  if (with_fields)
    in.Fields([&](int64_t tag, Decoder& value) { return ReadConfigField(tag, value, config); });
  const absl::StatusOr<Config> resolved = Resolve(config);
  if (resolved.ok() && resolved->adaptive) config.adaptive = true;
  in.Require(resolved.ok() && *resolved == config, "the configuration is not valid");
  return config;
}

void PutTexts(absl::Span<const std::string> texts, Encoder& out) {
  out.Put(texts.size());
  for (const std::string& text : texts) out.Put(text);
}

std::vector<std::string> ReadTexts(Decoder& in) {
  std::vector<std::string> texts(in.Count());
  for (std::string& text : texts) text = ReadUtf8(in);
  return texts;
}

void PutConditions(const std::vector<Condition>& where, Encoder& out) {
  out.Put(where.size());
  for (const Condition& condition : where) {
    out.Put(condition.attribute);
    PutTexts(condition.any_of, out);
    PutTexts(condition.none_of, out);
    out.Put(condition.at_least);
    out.Put(condition.at_most);
    PutConditions(condition.either, out);
    out.Put(condition.exists);
    out.Put(condition.any_of_given);
  }
}

std::vector<Condition> ReadConditions(Decoder& in, int depth) {
  std::vector<Condition> where;
  for (int64_t left = in.Int(0, depth > limits::kConditionDepth ? 0 : limits::kAlternatives);
       left > 0 && in.ok(); --left) {
    where.push_back({ReadUtf8(in), ReadTexts(in), ReadTexts(in), in.Optional<double>(),
                     in.Optional<double>(), ReadConditions(in, depth + 1), in.Optional<bool>(),
                     in.Bool()});
  }
  return where;
}

void PutTarget(const Target& target, Encoder& out) {
  out.Put(target.attribute);
  PutConditions(target.where, out);
  out.Put(target.min_share);
  out.Put(target.max_share);
  for (const auto* shares : {&target.min_shares, &target.max_shares}) {
    out.Put(shares->size());
    for (const auto& [value, share] : *shares) {
      out.Put(value);
      out.Put(share);
    }
  }
}

Target ReadTarget(Decoder& in) {
  Target target{ReadUtf8(in), ReadConditions(in), in.Optional<double>(), in.Optional<double>()};
  for (auto* shares : {&target.min_shares, &target.max_shares}) {
    for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
      const std::string value = ReadUtf8(in);
      (*shares)[value] = in.Real<double>();
    }
  }
  return target;
}

void PutAudienceConfig(const AudienceConfig& config, Encoder& out) {
  out.Put(config.targets.size());
  for (const Target& target : config.targets) PutTarget(target, out);
  out.Put(config.period_count);
  out.Put(config.period_duration);
  out.Put(config.max_views);
  out.Put(config.seen_for);
}

AudienceConfig ReadAudienceConfig(Decoder& in) {
  std::vector<Target> targets(in.Int(0, limits::kTargets));
  for (Target& target : targets) target = ReadTarget(in);
  return {std::move(targets), in.Optional<int64_t>(), in.Optional<Micros>(), in.Optional<int>(),
          in.Optional<Micros>()};
}

void PutElement(const ElementView& element, Encoder& out) {
  out.Put(element.id);
  out.Put(element.group);
  out.PutFloats(element.vector);
  out.Put(element.score);
  out.Put(element.time);
  out.Put(element.payload);
}

ElementView ReadElement(Decoder& in, absl::Span<float> vector) {
  ElementView element{.vector = vector};
  element.id = in.Text();
  element.group = in.Text();
  in.Floats(vector);
  element.score = in.Optional<double>();
  element.time = in.Optional<Micros>();
  element.payload = in.Text();
  return element;
}

}  // namespace fairpick
