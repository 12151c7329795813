#ifndef FAIRPICK_CORE_MODEL_INDEX_H_
#define FAIRPICK_CORE_MODEL_INDEX_H_

#include <cstdint>
#include <vector>

namespace fairpick {

// A place in a list of elements or points.
using Index = uint32_t;
using Indices = std::vector<Index>;

}  // namespace fairpick

#endif  // FAIRPICK_CORE_MODEL_INDEX_H_
