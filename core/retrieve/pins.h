#ifndef FAIRPICK_CORE_RETRIEVE_PINS_H_
#define FAIRPICK_CORE_RETRIEVE_PINS_H_

#include <optional>
#include <string>

#include "core/retrieve/plan.h"

namespace fairpick {

// Adds the request's pins to the plan's pinned rows in the order of their places, and notes why it
// skips those that cannot stand.
void AddPins(Plan& plan, size_t most_pins);

// Why no page of this request can have the element, whatever else it has. `index` is where the pool
// holds it.
std::optional<Explanation> WhyBarred(const Plan& plan, const std::string& id,
                                     std::optional<Index> index);

// Names a maximum that the rows, which keep it, would exceed together with `entering`.
std::optional<std::string> MaximumAgainst(const Plan& plan, const ScoredRows& rows,
                                          const ScoredRow& entering);

bool HasValue(const Plan& plan, const ScoredRow& row, const CountedRule& rule, ValueKey key);

// `the rule on "brand"`.
std::string NameOf(const CountedRule& rule);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_PINS_H_
