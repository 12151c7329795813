#include "core/codec/model_codec.h"

#include <string>

#include "core/base/text.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

constexpr int kKeepAllField = 1;  // Its value is empty.

std::string ReadUtf8(Decoder& in) {
  const absl::string_view text = in.Text();
  in.Require(IsUtf8(text), "a label is not UTF-8");
  return std::string(text);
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
  for (const GroupCounts* counts : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts}) {
    out.Put(counts->size());
    for (const auto& [group, count] : *counts) {
      out.Put(group);
      out.Put(count);
    }
  }
  out.Put(resolved.window.kind);
  out.Put(resolved.window.length);
  out.Put(resolved.window.max_lead);
  out.Put(resolved.epsilon);
  out.Put(resolved.capacity);
  out.Put(resolved.min_distance);
  out.Put(resolved.max_distance);
  out.Put(resolved.idle_timeout);
  if (resolved.keep == Keep::kAll) out.PutField(kKeepAllField, "");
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
  for (GroupCounts* counts : {&fairness.quotas, &fairness.min_counts, &fairness.max_counts}) {
    for (size_t left = in.Count(); left > 0 && in.ok(); --left) {
      const std::string group = ReadUtf8(in);
      (*counts)[group] = static_cast<int>(in.Int(0, limits::kK));
    }
  }
  config.window.kind = in.Choice(Window::Kind::kElementClock);
  config.window.length = config.windowed() ? in.Int() : in.Int(0, 0);
  config.window.max_lead = in.Optional<Micros>();
  config.epsilon = in.Optional<double>();
  config.capacity = in.Optional<int>();
  config.min_distance = in.Optional<double>();
  config.max_distance = in.Optional<double>();
  config.idle_timeout = in.Optional<Micros>();
  if (with_fields) {
    in.Fields([&](int64_t tag, Decoder& /*value*/) {
      if (tag == kKeepAllField) config.keep = Keep::kAll;
      return tag == kKeepAllField;
    });
  }
  const absl::StatusOr<Config> resolved = Resolve(config);
  in.Require(resolved.ok() && *resolved == config, "the configuration is not valid");
  return config;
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
