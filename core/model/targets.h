#ifndef FAIRPICK_CORE_MODEL_TARGETS_H_
#define FAIRPICK_CORE_MODEL_TARGETS_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "core/model/element.h"
#include "core/model/rules.h"

namespace fairpick {

// Shares of all exposure for the values of one attribute. fairpick.proto describes each field.
struct Target {
  double Cap(const std::string& value) const;
  double Floor(const std::string& value) const;  // As asked, but never above the cap.

  std::string attribute;
  std::vector<Condition> where;
  std::optional<double> min_share;
  std::optional<double> max_share;
  std::map<std::string, double> min_shares;
  std::map<std::string, double> max_shares;

  bool operator==(const Target&) const = default;
};

// What a stream does with impressions.
struct AudienceConfig {
  std::vector<Target> targets;
  // The period is one of these.
  std::optional<int64_t> period_count;
  std::optional<Micros> period_duration;
  std::optional<int> max_views;
  std::optional<Micros> seen_for;

  bool operator==(const AudienceConfig&) const = default;
};

// Fills in the defaults, and refuses targets that contradict each other.
absl::Status Resolve(AudienceConfig& config);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_TARGETS_H_
