#include "core/model/config.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "absl/time/time.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

constexpr int64_t kMaxWindowCount = 1'000'000'000'000'000;
constexpr Micros kMaxDuration = int64_t{10'000} * 366 * 86'400 * 1'000'000;

absl::Status CheckDuration(absl::string_view field, Micros duration) {
  if (duration > 0 && duration <= kMaxDuration) return absl::OkStatus();
  return Invalid(field, " is ", absl::FormatDuration(absl::Microseconds(duration)),
                 ", must be from one microsecond to 10,000 years");
}

absl::Status ResolveWindow(Config& config) {
  Window& window = config.window;
  FAIRPICK_RETURN_IF_ERROR(CheckLength(window, *config.fairness.k));
  using enum AlgorithmTraits::Window;
  if (config.traits().window == (config.windowed() ? kRefused : kRequired)) {
    return Invalid(
        "algorithm ", Name(config.algorithm),
        config.windowed() ? " has no window: use auto, SWDM, SWFDM1 or SWFDM2" : " needs a window");
  }
  if (!window.timed()) {
    return window.max_lead ? Invalid("window.max_lead needs window.duration") : absl::OkStatus();
  }
  window.max_lead = window.max_lead.value_or(window.length);
  return CheckDuration("window.max_lead", *window.max_lead);
}

absl::Status ResolveCapacity(Config& config) {
  config.adaptive = config.keep == Keep::kFew && config.traits().free_capacity &&
                    (config.adaptive || HasDefaultCapacity(config));
  if (config.keep == Keep::kAll) {
    if (config.algorithm != Algorithm::kAuto) {
      return Invalid("algorithm ", Name(config.algorithm),
                     " is a kind of sketch, so it does not go with keep all: use algorithm auto");
    }
    return config.capacity
               ? Invalid("capacity sizes a sketch, and keep all serves any k: leave it out")
               : absl::OkStatus();
  }
  const int k = *config.fairness.k;
  if (config.traits().free_capacity) {
    config.capacity = config.capacity.value_or(2 * k);
    return CheckRange("capacity", *config.capacity, k, limits::kCapacity);
  }
  if (config.capacity.value_or(k) != k) {
    return Invalid("capacity is ", *config.capacity, ", but ", Name(config.algorithm),
                   " keeps the paper's capacity, k = ", k, ": use algorithm auto");
  }
  config.capacity = k;
  return absl::OkStatus();
}

absl::Status CheckLadderEnd(absl::string_view field, std::optional<double> end) {
  if (!end || (*end >= 1e-36 && *end <= 1e36)) return absl::OkStatus();
  return Invalid(field, " is ", *end, ", must be from 1e-36 to 1e+36");
}

absl::Status ResolveLadder(Config& config) {
  const bool angular = config.metric == Metric::kAngular;
  const double epsilon =
      config.epsilon.value_or(config.windowed() ? (angular ? 0.1 : 0.25) : (angular ? 0.05 : 0.1));
  if (!(epsilon >= limits::kMinEpsilon && epsilon < 1)) {
    return Invalid("epsilon is ", epsilon, ", must be at least ", limits::kMinEpsilon,
                   " and below 1");
  }
  config.epsilon = epsilon;
  FAIRPICK_RETURN_IF_ERROR(CheckLadderEnd("min_distance", config.min_distance));
  FAIRPICK_RETURN_IF_ERROR(CheckLadderEnd("max_distance", config.max_distance));
  if (config.min_distance && config.max_distance && *config.min_distance > *config.max_distance) {
    return Invalid("min_distance is ", *config.min_distance, ", above max_distance ",
                   *config.max_distance);
  }
  return absl::OkStatus();
}

absl::Status CheckFeatureNames(const Config& config) {
  const std::vector<std::string>& names = config.feature_names;
  if (!names.empty() && std::ssize(names) != config.dimension)
    return Invalid("feature_names has ", names.size(), " names, but the dimension is ",
                   config.dimension);
  std::set<absl::string_view> known;
  for (const std::string& name : names) {
    FAIRPICK_RETURN_IF_ERROR(CheckRange("the size of a name in feature_names", std::ssize(name), 1,
                                        limits::kGroupBytes));
    if (!known.insert(name).second) return Invalid("feature_names has ", Quote(name), " twice");
  }
  return absl::OkStatus();
}

absl::Status ResolveAttributes(Config& config) {
  std::vector<std::string>& names = config.sketch_by;
  for (const std::string& name : names)
    FAIRPICK_RETURN_IF_ERROR(Prefixed("sketch_by", CheckAttributeName(name)));
  if (config.keep == Keep::kAll) names.clear();
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  if (names.size() > limits::kSketchBy)
    return Invalid("sketch_by names ", names.size(), " attributes, the limit is ",
                   limits::kSketchBy);
  if (!names.empty()) FAIRPICK_RETURN_IF_ERROR(CheckServes(config, "sketch_by", ""));
  FAIRPICK_RETURN_IF_ERROR(CheckRules(config.rules));
  for (const Rule& rule : config.rules)
    FAIRPICK_RETURN_IF_ERROR(CheckServes(config, "rules", rule.attribute));
  return absl::OkStatus();
}

}  // namespace

absl::Status CheckKeepsAll(const Config& config, absl::string_view what) {
  if (config.keep == Keep::kAll) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(what, " needs every live element, but ", config.Owner(),
                   " keeps only a sketch of them: create the stream with keep all"));
}

absl::Status CheckServes(const Config& config, absl::string_view field,
                         const std::string& attribute) {
  if (config.algorithm != Algorithm::kAuto)
    return Invalid(field, " is set, but algorithm ", Name(config.algorithm),
                   " knows only groups: use algorithm auto");
  if (attribute.empty() || config.keep == Keep::kAll ||
      std::ranges::binary_search(config.sketch_by, attribute))
    return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(field, " names attribute ", Quote(attribute), ", but ", config.Owner(),
                   " keeps only a sketch, which would miss most matches: create the stream with "
                   "keep all, or with "
                   "the attribute in sketch_by"));
}

bool HasDefaultCapacity(const Config& config) {
  return !config.capacity || *config.capacity == 2 * int64_t{config.fairness.k.value_or(0)};
}

std::string Config::Owner() const {
  return name.empty() ? "the request" : absl::StrCat("stream ", Quote(name));
}

absl::Status CheckSupport(Algorithm algorithm, const Fairness& fairness) {
  if (IgnoresGroups(algorithm) && (fairness.policy != Policy::kNone || fairness.HasBounds())) {
    return Invalid("algorithm ", Name(algorithm),
                   " ignores groups, so it takes only k with policy none: use algorithm auto");
  }
  if (TakesTwoGroups(algorithm) && (fairness.policy == Policy::kNone || fairness.HasBounds())) {
    return Invalid("algorithm ", Name(algorithm),
                   " needs exact counts, without bounds or policy none: use algorithm auto");
  }
  if (TakesTwoGroups(algorithm) && fairness.quotas.size() > 2) {
    return Invalid("fairness.quotas names ", fairness.quotas.size(), " groups, but algorithm ",
                   Name(algorithm), " takes two");
  }
  return absl::OkStatus();
}

absl::Status CheckLength(const Window& window, int k) {
  if (window.timed()) return CheckDuration("window.duration", window.length);
  if (window.kind == Window::Kind::kNone) return absl::OkStatus();
  if (window.length < k) {
    return Invalid("window.count is ", window.length, ", too small to hold k = ", k, " elements");
  }
  return CheckRange("window.count", window.length, k, kMaxWindowCount);
}

absl::StatusOr<Config> Resolve(Config config) {
  FAIRPICK_RETURN_IF_ERROR(CheckRange("dimension", config.dimension, 1, limits::kDimension));
  const Policy default_policy = IgnoresGroups(config.algorithm) ? Policy::kNone : Policy::kEqual;
  FAIRPICK_ASSIGN_OR_RETURN(config.fairness, Resolve(std::move(config.fairness), default_policy));
  FAIRPICK_RETURN_IF_ERROR(CheckSupport(config.algorithm, config.fairness));
  FAIRPICK_RETURN_IF_ERROR(ResolveWindow(config));
  FAIRPICK_RETURN_IF_ERROR(ResolveCapacity(config));
  FAIRPICK_RETURN_IF_ERROR(ResolveLadder(config));
  FAIRPICK_RETURN_IF_ERROR(ResolveAttributes(config));
  FAIRPICK_RETURN_IF_ERROR(CheckFeatureNames(config));
  FAIRPICK_RETURN_IF_ERROR(Resolve(config.audience));
  if (!config.audience.targets.empty()) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, "targets"));
  if (config.audience.max_views) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, "max_views"));
  if (config.index) FAIRPICK_RETURN_IF_ERROR(CheckKeepsAll(config, "index"));
  FAIRPICK_RETURN_IF_ERROR(CheckDuration("idle_timeout", config.idle_timeout.value_or(1)));
  return config;
}

absl::StatusOr<Config> ResolveForBatch(Config config) {
  FAIRPICK_ASSIGN_OR_RETURN(config, Resolve(std::move(config)));
  if (config.algorithm == Algorithm::kAuto) {
    config.keep = Keep::kAll;
    config.capacity.reset();
    config.adaptive = false;
    config.sketch_by.clear();
  }
  return config;
}

}  // namespace fairpick
