#ifndef FAIRPICK_SERVER_STREAMS_LOAD_METER_H_
#define FAIRPICK_SERVER_STREAMS_LOAD_METER_H_

#include <atomic>
#include <cstdint>
#include <memory>

#include "absl/status/status.h"
#include "core/hold/part.h"
#include "server/streams/load_queue.h"
#include "server/streams/memory.h"

namespace fairpick {

// Reserves memory for a stream while it loads. Storage does not say how large a stream is, so the
// reservation grows with what is read. A load that runs out of room fails, and leaves an estimate
// of what to reserve for the next try.
//
// Threads: the stream's strand, but parts may be read on any.
class LoadMeter {
 public:
  LoadMeter(Memory& memory, const LoadQueue& queue)
      : memory_(memory), queue_(queue), room_(std::make_shared<Reservation>(memory, Use::kLoads)) {}

  // What the next load starts from. It may be reserved ahead.
  const std::shared_ptr<Reservation>& room() const { return room_; }
  int64_t expected_bytes() const;
  void Expect(int64_t bytes) { expected_bytes_ = bytes; }
  // Whether the last load failed for want of room.
  bool ran_out() const { return ran_out_; }

  // Unless it `may_fail`, the load is only counted. All three fail with UNAVAILABLE.
  absl::Status Begin(bool may_fail);
  absl::Status NoteHead(int64_t bytes);
  absl::Status NoteState(int64_t bytes) { return Need(bytes, bytes); }
  // The same parts, which count as they are read.
  Parts Metered(Parts parts);
  void End() { room_->Set(0); }

 private:
  absl::Status Need(int64_t now, int64_t in_the_end);

  Memory& memory_;
  const LoadQueue& queue_;
  const std::shared_ptr<Reservation> room_;
  bool may_fail_ = false;
  std::atomic<int64_t> expected_bytes_ = 0;
  std::atomic<int64_t> read_bytes_ = 0;
  std::atomic<int64_t> checked_bytes_ = 0;  // As of the last check of the process's growth.
  std::atomic<bool> ran_out_ = false;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STREAMS_LOAD_METER_H_
