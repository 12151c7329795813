#include "server/streams/load_meter.h"

#include <algorithm>
#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "server/streams/freed_memory.h"

namespace fairpick {
namespace {

// A record's size is known only once it has been read.
constexpr int64_t kRoomForOneRecord = 8 << 20;
constexpr int64_t kCheckGrowthEvery = 1 << 20;

}  // namespace

int64_t LoadMeter::expected_bytes() const {
  return expected_bytes_ > 0 ? expected_bytes_.load()
                             : std::min(kRoomForOneRecord, memory_.limit() / 32);
}

absl::Status LoadMeter::Begin(bool may_fail) {
  may_fail_ = may_fail;
  read_bytes_ = checked_bytes_ = 0;
  ran_out_ = may_fail && !queue_.TryReserve(*room_, expected_bytes());
  return ran_out_ ? NoMemoryFor("this stream") : absl::OkStatus();
}

// The state is built while its bytes are still held.
absl::Status LoadMeter::NoteHead(int64_t bytes) {
  read_bytes_ = 2 * bytes;
  return Need(read_bytes_, read_bytes_ + bytes / 2);
}

Parts LoadMeter::Metered(Parts parts) {
  const auto count = std::ssize(parts);
  for (int64_t i = 0; i < count; ++i) {
    parts[i].read = [=, this, read = std::move(parts[i].read)]() -> absl::StatusOr<std::string> {
      FAIRPICK_ASSIGN_OR_RETURN(std::string bytes, read());
      // In memory, vectors also have codes of a quarter of their size.
      const int64_t so_far = read_bytes_ += std::ssize(bytes) * 5 / 4;
      FAIRPICK_RETURN_IF_ERROR(Need(so_far, so_far / (i + 1) * count));
      return bytes;
    };
  }
  return parts;
}

absl::Status LoadMeter::Need(int64_t now, int64_t in_the_end) {
  if (now - checked_bytes_ >= kCheckGrowthEvery)
    FreedMemory::CheckGrowth(memory_.limit(), now - checked_bytes_.exchange(now));
  if (now <= room_->bytes()) return absl::OkStatus();
  if (!may_fail_) room_->Set(now);
  if (room_->TrySet(now)) return absl::OkStatus();
  ran_out_ = true;
  // Each try gets a good deal further than the one before.
  expected_bytes_ = std::max(in_the_end, now + now / 4);
  return NoMemoryFor("this stream");
}

}  // namespace fairpick
