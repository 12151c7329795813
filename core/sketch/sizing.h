// How much a sketch keeps of each group. Unless it is adaptive, that is the same however many are
// live.

#ifndef FAIRPICK_CORE_SKETCH_SIZING_H_
#define FAIRPICK_CORE_SKETCH_SIZING_H_

#include <cstddef>

#include "absl/strings/string_view.h"
#include "core/model/config.h"

namespace fairpick {

// So many groups are a *crowd*. More make no difference.
inline constexpr size_t kCrowd = 500;

// How many centres fill a net, among so many groups.
size_t NetRoom(const Config& resolved, size_t groups);
// Likewise for one label's own nets.
size_t NetRoom(const Config& resolved, size_t groups, absl::string_view label);

// In a crowd, a group that may have only a part of the page is *minor*: it shares its nets with the
// other minor ones, and its lists of newest and best-scored ids are short. Returns their length, or
// 0 if it is not minor. One that is stays so until the crowd has halved.
size_t MinorRoom(const Config& resolved, size_t groups, absl::string_view label, bool is_minor);

}  // namespace fairpick

#endif  // FAIRPICK_CORE_SKETCH_SIZING_H_
