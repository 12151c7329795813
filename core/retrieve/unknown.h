#ifndef FAIRPICK_CORE_RETRIEVE_UNKNOWN_H_
#define FAIRPICK_CORE_RETRIEVE_UNKNOWN_H_

#include <vector>

#include "core/hold/element_list.h"
#include "core/model/request.h"
#include "core/model/summary.h"

namespace fairpick {

// What the request's conditions and rules name and no element has, by attribute and then by value.
// The values of an attribute that is itself unknown are left out.
std::vector<Unknown> FindUnknown(const ElementList& list, const Request& resolved);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_RETRIEVE_UNKNOWN_H_
