// RocksDB copies a value twice to write it, so a long head is stored in pieces, as if they were
// parts.

#ifndef FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_
#define FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_

#include "absl/status/statusor.h"
#include "server/storage/journal.h"

namespace fairpick {

bool HasLongHead(const SavedState& state);
// For one that has. The result refers to the state.
SavedState WithHeadInPieces(const SavedState& state);
absl::StatusOr<SavedState> WithHeadJoined(SavedState stored, const StreamLog::HeadMeter& meter);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_HEAD_PIECES_H_
