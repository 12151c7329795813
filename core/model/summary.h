#ifndef FAIRPICK_CORE_MODEL_SUMMARY_H_
#define FAIRPICK_CORE_MODEL_SUMMARY_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/model/element.h"

namespace fairpick {

// With neither a group nor an attribute, it is the summary as a whole that is short of k.
struct Shortfall {
  std::optional<std::string> group;
  int wanted = 0;
  int found = 0;
  std::optional<std::string> attribute;
  std::string value;
  // Why, as fairpick.proto has it. Shortfalls are equal whatever these say.
  std::vector<std::string> limited_by;
  bool search_gave_up = false;

  bool operator==(const Shortfall& other) const {
    return group == other.group && wanted == other.wanted && found == other.found &&
           attribute == other.attribute && value == other.value;
  }
};

// For messages: `group "news"`, and `; the rules on "brand" keep others out` or nothing.
std::string SubjectOf(const Shortfall& shortfall);
std::string CauseOf(const Shortfall& shortfall);

// What a condition or a rule names and no element has.
struct Unknown {
  std::string attribute;
  std::optional<std::string> value;  // Absent if it is the attribute itself.
  std::optional<std::string> stored_as;

  bool operator==(const Unknown&) const = default;
};

enum class Reason { kShown, kNotHeld, kExcluded, kSeen, kFiltered, kCapped, kTooClose, kOutranked };

// Why an element is on a page or not. fairpick.proto describes each field.
struct Explanation {
  std::string id;
  Reason reason = Reason::kShown;
  std::string detail;
  std::optional<int64_t> rank;
  std::optional<double> price;

  bool operator==(const Explanation&) const = default;
};

struct Summary {
  std::vector<Element> elements;
  std::optional<double> diversity;  // The smallest pairwise distance. Absent below two elements.
  std::vector<Shortfall> shortfalls;
  int64_t seen = 0;
  int64_t retained = 0;
  std::vector<double> relevance;     // By element. Empty unless relevance counted.
  std::vector<std::string> missing;  // The ids of candidates, like and away_from that are not held.
  bool complete = false;             // Whether every live element was considered.
  std::vector<Unknown> unknown;
  std::vector<Explanation> explanations;

  bool fair() const { return shortfalls.empty(); }
  bool operator==(const Summary&) const = default;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_SUMMARY_H_
