#ifndef FAIRPICK_CORE_HOLD_POOL_H_
#define FAIRPICK_CORE_HOLD_POOL_H_

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "core/hold/element_list.h"

namespace fairpick {

class Census;       // In core/hold/census.h.
class Audience;     // In core/audience/audience.h.
struct Partitions;  // In core/index/partitions.h.
struct GuessTable;  // In core/guess/guesses.h.

// The elements of a window that agree in their group and in the attributes of sketch_by.
struct Combination {
  Element example;  // Only its group and attributes.
  int64_t population;
};

// One stream's share of a pool's elements, with an index of them.
struct IndexedPart {
  std::shared_ptr<const Partitions> partitions;  // Made from `list`, or from earlier ones.
  std::shared_ptr<const ElementList> list;
  size_t first_block = 0;  // Where its blocks begin among the pool's.
};

// A holder's live elements at one moment. It shares nothing mutable with the holder, so it can be
// solved on any thread while pushes go on. Cheap to copy, but for the populations.
struct Pool {
  std::shared_ptr<const ElementList> elements;
  // For exactly the groups that have an element above: how many the window has, held or not. Empty
  // where the elements are the whole window, and so can be counted, and under SDM and SWDM.
  absl::flat_hash_map<GroupKey, int64_t> populations;
  // Only for the paper's post-processing. If null, that makes its own nets.
  std::shared_ptr<const GuessTable> guesses;

  int64_t seen = 0;      // Elements ever pushed.
  int64_t retained = 0;  // Elements that the holder keeps. A sketch counts expired ones too.
  // The server's time at which the passing of time alone may first change the pool.
  Micros valid_until = std::numeric_limits<Micros>::max();
  bool complete = true;                   // Whether the elements are known to be all that are live.
  std::vector<Combination> combinations;  // The populations in more detail, where that is known.

  // One for each stream, if a server made the pool. Unlike the rest they stay current, and are read
  // at `now`.
  std::vector<std::shared_ptr<const Audience>> audiences;
  std::function<Micros()> now;
  std::vector<IndexedPart> indexed;
  std::shared_ptr<Census> census;  // Of the elements, if many requests will share it.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_POOL_H_
