#ifndef FAIRPICK_CORE_RETRIEVE_LISTING_H_
#define FAIRPICK_CORE_RETRIEVE_LISTING_H_

#include "core/hold/element_list.h"
#include "core/hold/filter.h"
#include "core/search/points.h"

namespace fairpick {

// The first `count` elements in order of id, among those that pass the filter and whose ids sort
// after `after`. That order outlasts updates and is the same in every process.
Indices ListById(const ElementList& list, const Filter& filter, absl::string_view after,
                 size_t count, Cancelled cancelled);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_LISTING_H_
