#include "core/model/element.h"

#include <algorithm>
#include <cmath>

#include "core/base/text.h"
#include "core/metric/kernels.h"
#include "core/model/attributes.h"
#include "core/model/limits.h"

namespace fairpick {
namespace {

// The range of google.protobuf.Timestamp.
constexpr Micros kYear1 = -62'135'596'800'000'000;
constexpr Micros kYear10000 = 253'402'300'800'000'000;

using Flaw = std::optional<std::string>;

std::string TooLong(absl::string_view field, size_t size, size_t limit) {
  return absl::StrCat(field, " has ", size, " bytes, the limit is ", limit);
}

bool ValidScore(const ElementView& element) {
  return !element.score || std::abs(*element.score) <= limits::kMaxScore;
}

bool ValidTime(const ElementView& element) {
  return !element.time || (*element.time >= kYear1 && *element.time < kYear10000);
}

bool DetailsFit(const ElementView& element) {
  return !element.id.empty() && element.id.size() <= limits::kIdBytes &&
         element.group.size() <= limits::kGroupBytes &&
         element.payload.size() <= limits::kPayloadBytes && ValidScore(element) &&
         ValidTime(element) &&
         (element.attributes.empty() || CheckAttributes(element.attributes).ok());
}

bool HasNoDirection(absl::Span<const float> vector, const Space& space) {
  return space.metric() == Metric::kAngular && vector[0] == 0 && kernels::AllWithin(vector, 0);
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
  if (HasNoDirection(vector, space)) {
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
  if (!ValidScore(element)) {
    return absl::StrCat("score is ", *element.score, ", must be finite and within +/-",
                        limits::kMaxScore);
  }
  if (!ValidTime(element)) {
    return "time is outside the years 1 to 9999";
  }
  if (const absl::Status status = CheckAttributes(element.attributes); !status.ok())
    return std::string(status.message());
  return VectorFlaw(element.vector, space, owner);
}

// A quick pass that accepts the usual batch: one with no flaw and with its vectors side by side.
bool PlainlyValid(Batch batch, const Space& space) {
  const size_t dimension = space.dimension();
  const float* const first = batch.front().vector.data();
  const float* expected = first;
  for (const ElementView& element : batch) {
    if (element.vector.data() != expected || element.vector.size() != dimension) return false;
    if (!DetailsFit(element) || HasNoDirection(element.vector, space)) return false;
    expected += dimension;
  }
  return kernels::AllWithin({first, batch.size() * dimension}, kMaxCoordinate);
}

}  // namespace

Element Element::From(const ElementView& view) {
  return {.id = std::string(view.id),
          .group = std::string(view.group),
          .vector = {view.vector.begin(), view.vector.end()},
          .score = view.score,
          .time = view.time,
          .payload = std::string(view.payload),
          .attributes = std::string(view.attributes)};
}

absl::Status CheckElements(Batch batch, const Space& space, absl::string_view field,
                           absl::string_view owner) {
  if (batch.empty() || PlainlyValid(batch, space)) return absl::OkStatus();
  for (size_t i = 0; i < batch.size(); ++i) {
    if (const Flaw flaw = FindFlaw(batch[i], space, owner)) {
      return ElementError(field, i, batch[i].id, *flaw);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckVector(absl::Span<const float> vector, const Space& space,
                         absl::string_view owner) {
  const Flaw flaw = VectorFlaw(vector, space, owner);
  return flaw ? Invalid(*flaw) : absl::OkStatus();
}

absl::Status ElementError(absl::string_view field, size_t position, absl::string_view id,
                          absl::string_view problem) {
  return Invalid(field, "[", position, "] (id ", Quote(id), "): ", problem);
}

}  // namespace fairpick
