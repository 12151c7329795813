#include "core/hold/takedowns.h"

#include <algorithm>

namespace fairpick {
namespace {

constexpr int kTakedownsField = 3;

}  // namespace

void Takedowns::Add(absl::string_view id, Micros time) {
  const auto [entry, is_new] = times_.try_emplace(std::string(id), time);
  if (is_new) bytes_ += BytesFor(id);
  by_time_.erase({entry->second, id});
  entry->second = std::max(entry->second, time);
  by_time_.emplace(entry->second, entry->first);
}

void Takedowns::Expire(Stamp cutoff) {
  while (!by_time_.empty() && by_time_.begin()->first <= cutoff) {
    const auto entry = times_.find(by_time_.begin()->second);
    bytes_ -= BytesFor(entry->first);
    by_time_.erase(by_time_.begin());
    times_.erase(entry);
  }
}

void Takedowns::Save(Encoder& out) const {
  if (times_.empty()) return;
  out.PutField(kTakedownsField, [&](Encoder& value) {
    for (const auto& [id, time] : times_) {
      value.Put(id);
      value.Put(time);
    }
  });
}

void Takedowns::Load(Decoder& in) {
  in.FieldIf(kTakedownsField, [&](Decoder& value) {
    while (!value.rest().empty()) {
      const absl::string_view id = value.Text();
      Add(id, value.Int(-kMaxStamp, kMaxStamp));
    }
  });
}

}  // namespace fairpick
