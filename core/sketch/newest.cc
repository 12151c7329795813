#include "core/sketch/newest.h"

#include <algorithm>

namespace fairpick {

void Newest::Add(Slot slot, const ElementStore& store) {
  auto place = slots_.end();
  while (place != slots_.begin() && store[*(place - 1)].stamp > store[slot].stamp) --place;
  slots_.insert(place, slot);
  if (slots_.size() <= capacity_) return;
  overflow_ = std::max(overflow_, store[slots_.front()].stamp);
  slots_.erase(slots_.begin());
}

}  // namespace fairpick
