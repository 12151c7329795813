// A long head is stored in pieces, as if they were parts. It is then never in memory whole, and
// RocksDB, which copies a value twice to write it, sees only small ones.

#ifndef FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_
#define FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/storage/journal.h"

namespace fairpick {

struct CutState {
  SavedState stored;  // Its parts end with the pieces, which are only names.
  size_t head_bytes = 0;
  bool has_own_parts = false;
};

// Saves a state, and hands each of its parts and pieces to `write` as it comes.
absl::StatusOr<CutState> SaveInPieces(StreamLog::Save save,
                                      absl::FunctionRef<absl::Status(const Part&)> write);
absl::StatusOr<SavedState> WithHeadJoined(SavedState stored, const StreamLog::HeadMeter& meter);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_
