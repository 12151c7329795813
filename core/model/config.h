#ifndef FAIRPICK_CORE_MODEL_CONFIG_H_
#define FAIRPICK_CORE_MODEL_CONFIG_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "core/metric/space.h"
#include "core/model/algorithm.h"
#include "core/model/element.h"
#include "core/model/fairness.h"
#include "core/model/rules.h"
#include "core/model/targets.h"

namespace fairpick {

struct Window {
  enum class Kind {
    kNone,
    kCount,         // The last `length` elements pushed.
    kServerClock,   // The `length` microseconds up to now.
    kElementClock,  // The `length` microseconds up to the latest element's time.
  };
  Kind kind = Kind::kNone;
  int64_t length = 0;
  // How far an element's time may lead the clock. Defaults to `length`.
  std::optional<Micros> max_lead;

  bool timed() const { return kind == Kind::kServerClock || kind == Kind::kElementClock; }
  bool operator==(const Window&) const = default;
};

enum class Keep {
  kFew,  // A Sketch.
  kAll,  // A KeptWindow.
};

// One end of an alias: the name at the other end, and when the link was made.
struct AliasLink {
  std::string name;
  Micros made_at = 0;

  bool operator==(const AliasLink&) const = default;
};

// What a stream is created with. fairpick.proto describes each field.
struct Config {
  std::string name;  // For messages only. Empty where there is no stream.
  int dimension = 0;
  Metric metric = Metric::kEuclidean;
  Fairness fairness;
  Window window;
  Algorithm algorithm = Algorithm::kAuto;
  std::optional<double> epsilon;
  std::optional<int> capacity;  // Stays absent under Keep::kAll.
  std::optional<double> min_distance;
  std::optional<double> max_distance;
  std::optional<Micros> idle_timeout;  // Up to whoever owns the holder.
  Keep keep = Keep::kFew;
  std::vector<Rule> rules;
  std::vector<std::string> sketch_by;  // In rising order. Stays empty under Keep::kAll.
  // Whether a sketch fits its size to the number of groups. Under algorithm auto, Resolve() sets
  // it where the capacity is the default, 2k. It stays when k is updated.
  bool adaptive = false;
  std::vector<std::string> feature_names;

  AudienceConfig audience;

  // The core only keeps these four for a server.
  bool index = false;
  std::string defaults;                // A SummaryOptions message.
  std::optional<AliasLink> alias_for;  // Makes this no stream, but another name for one.
  std::vector<AliasLink> aliases;      // Those that may point here.

  const AlgorithmTraits& traits() const { return TraitsOf(algorithm); }
  Space space() const { return {metric, static_cast<size_t>(dimension)}; }
  bool windowed() const { return window.kind != Window::Kind::kNone; }
  std::string Owner() const;  // `stream "home"`, or `the request`.
  bool operator==(const Config&) const = default;
};

// Fills in every default, or says what is wrong. Resolving twice changes nothing.
absl::StatusOr<Config> Resolve(Config config);

// Likewise for elements that are all at hand, which are kept whole unless an algorithm is named.
absl::StatusOr<Config> ResolveForBatch(Config config);

bool HasDefaultCapacity(const Config& config);

// Whether `algorithm` can meet a resolved fairness at all.
absl::Status CheckSupport(Algorithm algorithm, const Fairness& fairness);

// Fails with FAILED_PRECONDITION for a sketch. `what` is the field or the call that needs more.
absl::Status CheckKeepsAll(const Config& config, absl::string_view what);

// Whether a stream can serve a condition or a rule, which `field` holds, on this attribute.
absl::Status CheckServes(const Config& config, absl::string_view field,
                         const std::string& attribute);

// Whether a window of this kind and length can hold a summary of k elements.
absl::Status CheckLength(const Window& window, int k);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_CONFIG_H_
