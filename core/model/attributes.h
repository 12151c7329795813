// An element's attributes, *packed* into one string so that they travel and are stored as its
// payload is. docs/storage.md has the layout.

#ifndef FAIRPICK_CORE_MODEL_ATTRIBUTES_H_
#define FAIRPICK_CORE_MODEL_ATTRIBUTES_H_

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"

namespace fairpick {

using AttributeMap =
    std::map<std::string, std::variant<std::string, std::vector<std::string>, double>>;

// Fails past a limit. Empty texts and lists, and NaN, are no values and are left out.
absl::StatusOr<std::string> PackAttributes(const AttributeMap& attributes);
AttributeMap UnpackAttributes(absl::string_view packed);

// Each appends one attribute, as PackAttributes() would. Names must come in rising order.
absl::Status PackNumber(absl::string_view name, double number, std::string& packed);
absl::Status PackTexts(absl::string_view name, absl::Span<const absl::string_view> texts,
                       bool is_list, std::string& packed);

absl::Status CheckAttributeName(absl::string_view name);
// For bytes that may be anything. All that reads attributes needs them checked.
absl::Status CheckAttributes(absl::string_view packed);

// One of an element's attributes. It refers to the packed string.
struct Attribute {
  enum class Kind : uint8_t { kText, kList, kNumber };

  // Between the name and the body: the kind in one byte, and the size of the body in two.
  static constexpr size_t kHeadBytes = 3;
  static size_t BodySize(const char* body) {
    return static_cast<uint8_t>(body[-2]) | static_cast<uint8_t>(body[-1]) << 8;
  }

  // Takes the first one off a string that is not empty.
  static Attribute Take(absl::string_view& packed) {
    const absl::string_view name(packed.data() + 1, static_cast<uint8_t>(packed[0]));
    const char* const body = name.end() + kHeadBytes;
    const Attribute attribute{name, static_cast<Kind>(*name.end()), {body, BodySize(body)}};
    packed.remove_prefix(attribute.body.end() - packed.begin());
    return attribute;
  }

  // `name` is not empty.
  static std::optional<Attribute> Find(absl::string_view packed, absl::string_view name) {
    while (!packed.empty()) {
      // The first byte spares most calls of memcmp().
      if (const Attribute next = Take(packed); next.name[0] == name[0] && next.name == name)
        return next;
    }
    return std::nullopt;
  }

  bool is_number() const { return kind == Kind::kNumber; }
  double number() const;
  // Visits nothing for a number.
  template <class Visit>
  void ForEachText(Visit visit) const {
    for (absl::string_view rest = is_number() ? "" : body; !rest.empty();) {
      const size_t size = static_cast<uint8_t>(rest[0]);
      visit(rest.substr(1, size));
      rest.remove_prefix(1 + size);
    }
  }

  absl::string_view name;
  Kind kind;
  absl::string_view body;
};

// What a number goes by among values: "1994" or "2.5".
std::string NumberText(double number);

// The number of which this is the NumberText().
std::optional<double> NumberIn(absl::string_view text);
// The number of a decimal that is written otherwise, such as "9.50".
std::optional<double> PaddedNumberIn(absl::string_view text);
// The Unix seconds of an ISO 8601 date or time, which is in UTC unless it has a zone.
std::optional<double> TimeIn(absl::string_view text);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_ATTRIBUTES_H_
