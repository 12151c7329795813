#ifndef FAIRPICK_CORE_SKETCH_POOL_H_
#define FAIRPICK_CORE_SKETCH_POOL_H_

#include <cstdint>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/metric/space.h"
#include "core/sketch/element_store.h"
#include "core/sketch/ladder.h"

namespace fairpick {

using Index = uint32_t;
using Indices = std::vector<Index>;

// Pool elements by row (the paper's lambda) and by guess (mu). Only the paper's window algorithms
// have more than one row.
using Guesses = Ladder<Ladder<Indices>>;

// A copy of a sketch's live elements: all that a solver needs. It shares nothing mutable with the
// sketch, so it can be solved on any thread while pushes go on.
struct Pool {
  struct Group {
    int64_t population = 0;  // Elements in the window, kept or not. See Census for its error.
    std::optional<Guesses> guesses;
  };

  const float* point(Index index) const { return points.data() + index * stride; }

  std::vector<Details> elements;  // In the order of their latest push.
  PointBuffer points;
  size_t stride = 0;

  std::map<std::string, Group> groups;  // Those with a live element.
  std::optional<Guesses> blind_guesses;

  bool whole_window = false;  // Whether the sketch was told to keep everything.
  int sketches = 1;           // More in a union of pools.
  int64_t seen = 0;
  int64_t retained = 0;
  // The server's time at which the passing of time alone may first change the pool.
  Micros valid_until = std::numeric_limits<Micros>::max();
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_POOL_H_
