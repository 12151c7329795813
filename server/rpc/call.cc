#include "server/rpc/call.h"

#include <algorithm>

#include "absl/strings/ascii.h"

namespace fairpick {

bool IsTraceId(absl::string_view value) {
  constexpr size_t kLongestTraceId = 256;
  return !value.empty() && value.size() <= kLongestTraceId &&
         std::ranges::all_of(value, absl::ascii_isprint);
}

void Call::NoteStream(const std::string& name) {
  constexpr size_t kLongestNoted = 300;  // It may not have been checked yet.
  MutexLock lock(notes_mutex_);
  notes_.streams.push_back(name.substr(0, kLongestNoted));
}

void Call::NoteServed(absl::Span<const Summary> summaries) {
  MutexLock lock(notes_mutex_);
  notes_.served_ids.clear();
  for (const Summary& summary : summaries) {
    for (const Element& element : summary.elements) notes_.served_ids.push_back(element.id);
  }
}

Call::Notes Call::notes() const {
  MutexLock lock(notes_mutex_);
  return notes_;
}

}  // namespace fairpick
