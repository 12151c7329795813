#ifndef FAIRPICK_CORE_SEARCH_QUOTAS_H_
#define FAIRPICK_CORE_SEARCH_QUOTAS_H_

#include <cstddef>
#include <vector>

namespace fairpick {

// Every kind of fairness in one form: `size` points, with each group's count in a range. The sets
// that can still be completed to meet it are a matroid.
struct Quotas {
  struct Range {
    int least = 0;
    int most = 0;
  };
  std::vector<Range> groups;  // By GroupIndex.
  size_t size = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SEARCH_QUOTAS_H_
