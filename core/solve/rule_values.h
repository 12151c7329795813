#ifndef FAIRPICK_CORE_SOLVE_RULE_VALUES_H_
#define FAIRPICK_CORE_SOLVE_RULE_VALUES_H_

#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/model/request.h"
#include "core/search/quotas.h"
#include "core/solve/filter.h"

namespace fairpick {

// Numbers the values that one request's rules count: first those that they name, and then the
// others as they are met. A value has a number for each rule on its attribute.
//
// Threads: for one at a time. It refers to the request.
class RuleValues {
 public:
  struct Named {
    absl::string_view attribute;
    absl::string_view value;
  };

  explicit RuleValues(const Request& resolved);

  // Whether the fairness leaves the rules anything to do.
  bool active() const { return !rules_.empty(); }
  const std::vector<Named>& named() const { return named_; }            // By ValueIndex.
  const std::vector<Quotas::Value>& ranges() const { return ranges_; }  // Likewise.

  // Lasts until the next call.
  Values Of(const Tags& element);

  void RequireOf(ValueIndex value, Filter& filter) const;
  // Has a filter keep out the elements with any value for which `barred` holds.
  void Bar(absl::FunctionRef<bool(ValueIndex)> barred, Filter& filter) const;

  // Fails with INVALID_ARGUMENT if these elements break a maximum.
  absl::Status CheckPinned(absl::Span<const ElementView> pinned);

 private:
  struct Counted {
    absl::string_view attribute;
    std::optional<Quotas::Value>
        others;  // For the values that it does not name, if it bounds those.
    absl::flat_hash_map<ValueKey, ValueIndex> indices;
  };

  ValueIndex Add(Counted& rule, ValueKey key, const Quotas::Value& range);

  std::vector<Counted> rules_;
  std::vector<Named> named_;
  std::vector<Quotas::Value> ranges_;
  std::vector<ValueKey> keys_;  // By ValueIndex.
  std::vector<ValueIndex> found_;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SOLVE_RULE_VALUES_H_
