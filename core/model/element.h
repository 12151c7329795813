#ifndef FAIRPICK_CORE_MODEL_ELEMENT_H_
#define FAIRPICK_CORE_MODEL_ELEMENT_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "core/metric/space.h"

namespace fairpick {

// Microseconds: a span of time, or a moment counted from the Unix epoch.
using Micros = int64_t;

// An element whose memory belongs to the caller.
struct ElementView {
  absl::string_view id;
  absl::string_view group;
  absl::Span<const float> vector;
  std::optional<double> score;
  std::optional<Micros> time;
  absl::string_view payload;
  absl::string_view attributes;  // Packed, by the functions of attributes.h.

  size_t text_bytes() const {
    return id.size() + group.size() + payload.size() + attributes.size();
  }
};

using Batch = absl::Span<const ElementView>;

struct Element {
  std::string id;
  std::string group;
  std::vector<float> vector;
  std::optional<double> score;
  std::optional<Micros> time;
  std::string payload;
  std::string attributes;

  static Element From(const ElementView& view);
  ElementView View() const { return {id, group, vector, score, time, payload, attributes}; }
  bool operator==(const Element&) const = default;
};

// Checks each element on its own. `field` names the list in messages, and `owner` whoever fixed the
// dimension: `elements[17] (id "sku-9"): vector has 63 values, stream "home" expects 64`.
absl::Status CheckElements(Batch batch, const Space& space, absl::string_view field,
                           absl::string_view owner);

// Checks one vector as CheckElements() does.
absl::Status CheckVector(absl::Span<const float> vector, const Space& space,
                         absl::string_view owner);

// INVALID_ARGUMENT in the form above.
absl::Status ElementError(absl::string_view field, size_t position, absl::string_view id,
                          absl::string_view problem);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_ELEMENT_H_
