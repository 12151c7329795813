#ifndef FAIRPICK_CORE_SKETCH_FILING_H_
#define FAIRPICK_CORE_SKETCH_FILING_H_

#include <string>

#include "core/model/config.h"
#include "core/model/element.h"

namespace fairpick {

// An element's group and its values of the attributes of sketch_by, as bytes in `scratch`.
absl::string_view CombinationLabel(const Config& config, const ElementView& element,
                                   std::string& scratch);

// The label under which a sketch files an element with the others that share its nets. SDM and SWDM
// have one for all. It may refer to `scratch`.
inline absl::string_view FiledUnder(const Config& config, const ElementView& element,
                                    std::string& scratch) {
  if (!config.sketch_by.empty()) return CombinationLabel(config, element, scratch);
  return IgnoresGroups(config.algorithm) ? "" : element.group;
}

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_FILING_H_
