#ifndef FAIRPICK_CORE_MODEL_LIMITS_H_
#define FAIRPICK_CORE_MODEL_LIMITS_H_

#include <cstddef>

// Bounds on what callers may ask for, set well above real use. fairpick.proto states them.
namespace fairpick::limits {

inline constexpr int kDimension = 65'536;
inline constexpr int kK = 1'000;
inline constexpr int kCoverK = 10 * kK;
inline constexpr int kCapacity = 4 * kK;
inline constexpr int kAwayFrom = kK;
inline constexpr int kEffort = 10'000'000;
inline constexpr size_t kGroups = 10'000;
inline constexpr size_t kIdBytes = 1'024;
inline constexpr size_t kGroupBytes = 256;
inline constexpr size_t kPayloadBytes = 65'536;
inline constexpr size_t kAttributes = 64;  // Of one element, as are the four below.
inline constexpr size_t kAttributeNameBytes = 64;
inline constexpr size_t kAttributeValues = 250;
inline constexpr size_t kValueBytes = 255;
inline constexpr size_t kAttributesBytes = 65'535;
inline constexpr size_t kConditions = 32;
inline constexpr size_t kAlternatives = 256;  // Within one condition, at any depth.
inline constexpr int kConditionDepth = 4;
inline constexpr size_t kBoosts = 16;
inline constexpr double kMaxLift = 1'000;
inline constexpr int kExplained = 100;
inline constexpr int kLike = 1'000;
inline constexpr int kScreenRows = 32;
inline constexpr size_t kConditionValues = 10'000;
inline constexpr size_t kRules = 16;
inline constexpr size_t kRuleValues = 1'000;
inline constexpr int kTargets = 8;
inline constexpr int kNamedShares = 10'000;
inline constexpr int kViews = 1'000;
inline constexpr int kUserBytes = 256;
inline constexpr size_t kHistory = 100'000;  // A user's latest views that count, and hidden ids.
inline constexpr size_t kSketchBy = 8;
inline constexpr double kMinEpsilon = 0.01;
inline constexpr double kMaxScore = 1e30;

}  // namespace fairpick::limits

#endif  // FAIRPICK_CORE_MODEL_LIMITS_H_
