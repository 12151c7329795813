// What the process may use of the machine, by its affinity and by every cgroup that it is in.

#ifndef FAIRPICK_SERVER_STREAMS_MACHINE_H_
#define FAIRPICK_SERVER_STREAMS_MACHINE_H_

#include <cstdint>
#include <filesystem>

namespace fairpick {

// `root` has the folders proc and sys.
int64_t UsableMemory(const std::filesystem::path& root = "/");
// The cores that it may run on, or may keep busy.
int64_t UsableCores(const std::filesystem::path& root = "/");

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_MACHINE_H_
