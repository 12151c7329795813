#ifndef FAIRPICK_CORE_HOLD_TAKEDOWNS_H_
#define FAIRPICK_CORE_HOLD_TAKEDOWNS_H_

#include <map>
#include <set>
#include <string>
#include <utility>

#include "core/codec/codec.h"
#include "core/hold/timeline.h"

namespace fairpick {

// The ids that were removed as of some time, until the window has passed that. A push of an earlier
// time is late.
class Takedowns {
 public:
  Takedowns() = default;
  Takedowns(Takedowns&&) = default;
  Takedowns& operator=(Takedowns&&) = default;

  bool Outdate(const ElementView& element) const {
    if (!element.time || times_.empty()) return false;
    const auto found = times_.find(element.id);
    return found != times_.end() && *element.time < found->second;
  }

  void Add(absl::string_view id, Micros time);
  void Expire(Stamp cutoff);

  static size_t BytesFor(absl::string_view id) { return 150 + id.size(); }
  size_t EstimateBytes() const { return bytes_; }
  // As a field, if there are any.
  void Save(Encoder& out) const;
  void Load(Decoder& in);

 private:
  std::map<std::string, Micros, std::less<>> times_;
  std::set<std::pair<Micros, absl::string_view>> by_time_;  // Refers to the keys of times_.
  size_t bytes_ = 0;
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_HOLD_TAKEDOWNS_H_
