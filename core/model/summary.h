#ifndef FAIRPICK_CORE_MODEL_SUMMARY_H_
#define FAIRPICK_CORE_MODEL_SUMMARY_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/model/element.h"

namespace fairpick {

struct Shortfall {
  std::optional<std::string> group;  // Absent when the summary as a whole is short of k.
  int wanted = 0;
  int found = 0;

  bool operator==(const Shortfall&) const = default;
};

struct Summary {
  std::vector<Element> elements;
  std::optional<double> diversity;  // The smallest pairwise distance. Absent below two elements.
  std::vector<Shortfall> shortfalls;
  int64_t seen = 0;
  int64_t retained = 0;
  std::vector<double> relevance;     // By element. Empty unless relevance counted.
  std::vector<std::string> missing;  // The ids of candidates and away_from that are not held.
  bool complete = false;             // Whether every live element was considered.

  bool fair() const { return shortfalls.empty(); }
  bool operator==(const Summary&) const = default;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_SUMMARY_H_
