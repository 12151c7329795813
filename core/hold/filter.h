#ifndef FAIRPICK_CORE_HOLD_FILTER_H_
#define FAIRPICK_CORE_HOLD_FILTER_H_

#include <bitset>
#include <string>
#include <vector>

#include "core/hold/row_set.h"
#include "core/model/rules.h"

namespace fairpick {

// A value's key, or for the empty attribute a group's.
inline ValueKey KeyIn(absl::string_view attribute, absl::string_view value) {
  return attribute.empty() ? KeyOf(value) : KeyOfValue(value);
}

// Visits the keys of an element's values of an attribute. Some may come twice.
template <class Visit>
void ForEachKeyOf(const Tags& element, absl::string_view attribute, Visit visit) {
  if (attribute.empty()) return visit(element.group);
  if (const auto found = Attribute::Find(element.attributes, attribute))
    ForEachKeyedValue(*found, [&](KeyedValue value) { visit(value.key); });
}

// Tests that an element must all pass. It refers to the names of their attributes.
class Filter {
 public:
  Filter() = default;
  explicit Filter(const std::vector<Condition>& where);

  void Require(const Condition& condition);
  void Require(const Filter& other) {
    tests_.insert(tests_.end(), other.tests_.begin(), other.tests_.end());
  }
  void RequireAnyOf(absl::string_view attribute, std::vector<ValueKey> keys);
  void RequireNoneOf(absl::string_view attribute, std::vector<ValueKey> keys);

  bool empty() const { return tests_.empty(); }
  bool Allows(const Tags& element) const;
  // Clears the rows that fail in a mask of some of a block's live rows.
  void Narrow(const ElementList& list, const Block& block, uint64_t* mask) const;
  RowSet RowsOf(const ElementList& list) const;

 private:
  struct Test {
    enum class Kind { kAnyOf, kNoneOf, kBetween, kPresent, kAbsent, kEither };

    bool Lists(ValueKey key) const;
    bool Allows(const Tags& element) const;
    // Sets to 1 the rows that have a listed value, a number in the range, or any value. Bytes are
    // set three times as fast as bits.
    void Mark(const Block& block, uint8_t* marks) const;

    absl::string_view attribute;
    Kind kind;
    std::vector<ValueKey> keys;  // In rising order. For kBetween, the two ends.
    std::vector<Filter> alternatives;
    std::vector<ValueKey> numbers;  // Further keys in rising order, which only a number can match.
    std::bitset<2'048> maybe;       // By Bucket() of the keys. It spares most searches among them.
  };

  void Add(Test test);

  std::vector<Test> tests_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_FILTER_H_
