#ifndef FAIRPICK_CORE_MODEL_UPDATE_H_
#define FAIRPICK_CORE_MODEL_UPDATE_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "core/model/config.h"

namespace fairpick {

// A change to a stream's settings. UpdateStreamRequest in fairpick.proto describes each field.
struct Update {
  Fairness fairness;
  std::vector<Rule> rules;
  std::optional<Micros> max_lead;
  std::optional<Micros> idle_timeout;
  std::vector<std::string> unset;
  bool reset_clock = false;
  std::vector<std::string> feature_names;
  std::optional<std::string> defaults;
  AudienceConfig audience;
  std::optional<bool> index;
};

// Resolved. It differs only in what has no effect on which elements a holder keeps.
absl::StatusOr<Config> Updated(Config resolved, const Update& update);

// The first field of StreamConfig in which two configurations differ.
std::optional<std::string> FirstDifference(const Config& a, const Config& b);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_UPDATE_H_
