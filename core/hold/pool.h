#ifndef FAIRPICK_CORE_HOLD_POOL_H_
#define FAIRPICK_CORE_HOLD_POOL_H_

#include <cstddef>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>
#include <string>

#include "core/model/element.h"
#include "core/model/index.h"

namespace fairpick {

// Elements with distinct ids, in the order of their latest push. Immutable, and so thread-safe.
class ElementList {
 public:
  virtual ~ElementList() = default;

  virtual size_t size() const = 0;
  // The view lasts as long as the list.
  virtual ElementView operator[](Index index) const = 0;

  // Whether the vectors are points, which Space::Prepare() has padded and scaled.
  virtual bool holds_points() const { return true; }
  // The memory that the list alone keeps alive.
  virtual size_t EstimateBytes() const { return 0; }
};

struct GuessTable;  // In core/guess/guesses.h.

// A holder's live elements at one moment. It shares nothing mutable with the holder, so it can be
// solved on any thread while pushes go on. Cheap to copy, but for the populations.
struct Pool {
  std::shared_ptr<const ElementList> elements;
  // For exactly the groups that have an element above: how many the window has, held or not.
  std::map<std::string, int64_t> populations;
  // Only for the paper's post-processing. If null, that makes its own nets.
  std::shared_ptr<const GuessTable> guesses;

  int64_t seen = 0;      // Elements ever pushed.
  int64_t retained = 0;  // Elements that the holder keeps, expired ones included.
  // The server's time at which the passing of time alone may first change the pool.
  Micros valid_until = std::numeric_limits<Micros>::max();
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_POOL_H_
