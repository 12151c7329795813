#include "core/element.h"

#include <algorithm>
#include <cmath>

#include "core/limits.h"
#include "core/metric/kernels.h"
#include "core/text.h"

namespace fairpick {
namespace {

// The range of google.protobuf.Timestamp.
constexpr Micros kYear1 = -62'135'596'800'000'000;
constexpr Micros kYear10000 = 253'402'300'800'000'000;

using Flaw = std::optional<std::string>;

std::string TooLong(absl::string_view field, size_t size, size_t limit) {
  return absl::StrCat(field, " has ", size, " bytes, the limit is ", limit);
}

Flaw VectorFlaw(absl::Span<const float> vector, const Space& space, absl::string_view owner) {
  if (vector.size() != space.dimension()) {
    return absl::StrCat("vector has ", vector.size(), " values, ", owner, " expects ",
                        space.dimension());
  }
  if (!kernels::AllWithin(vector, kMaxCoordinate)) {
    size_t i = 0;
    while (std::abs(vector[i]) <= kMaxCoordinate) ++i;
    return absl::StrCat("vector[", i, "] is ", vector[i], ", must be finite and within +/-",
                        kMaxCoordinate);
  }
  if (space.metric() == Metric::kAngular && kernels::AllWithin(vector, 0)) {
    return "vector is all zeros, so it has no direction for the angular metric";
  }
  return std::nullopt;
}

Flaw FindFlaw(const ElementView& element, const Space& space, absl::string_view owner) {
  if (element.id.empty()) return "id is empty";
  if (element.id.size() > limits::kIdBytes) {
    return TooLong("id", element.id.size(), limits::kIdBytes);
  }
  if (element.group.size() > limits::kGroupBytes) {
    return TooLong("group", element.group.size(), limits::kGroupBytes);
  }
  if (element.payload.size() > limits::kPayloadBytes) {
    return TooLong("payload", element.payload.size(), limits::kPayloadBytes);
  }
  if (element.score && !(std::abs(*element.score) <= limits::kMaxScore)) {
    return absl::StrCat("score is ", *element.score, ", must be finite and within +/-",
                        limits::kMaxScore);
  }
  if (element.time && (*element.time < kYear1 || *element.time >= kYear10000)) {
    return "time is outside the years 1 to 9999";
  }
  return VectorFlaw(element.vector, space, owner);
}

}  // namespace

Element Element::From(const ElementView& view) {
  return {.id = std::string(view.id),
          .group = std::string(view.group),
          .vector = {view.vector.begin(), view.vector.end()},
          .score = view.score,
          .time = view.time,
          .payload = std::string(view.payload)};
}

absl::Status CheckElements(Batch batch, const Space& space, absl::string_view field,
                           absl::string_view owner) {
  for (size_t i = 0; i < batch.size(); ++i) {
    if (const Flaw flaw = FindFlaw(batch[i], space, owner)) {
      return ElementError(field, i, batch[i].id, *flaw);
    }
  }
  return absl::OkStatus();
}

absl::Status ElementError(absl::string_view field, size_t position, absl::string_view id,
                          absl::string_view problem) {
  return Invalid(field, "[", position, "] (id ", Quote(id), "): ", problem);
}

}  // namespace fairpick
