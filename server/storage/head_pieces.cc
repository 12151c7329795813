#include "server/storage/head_pieces.h"

#include <xxhash.h>

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"

namespace fairpick {
namespace {

constexpr size_t kLongestWholeHead = 8 << 20;
constexpr size_t kHeadPieceBytes = 1 << 20;
constexpr char kHeadPiecePrefix[] = "head-";

bool IsHeadPiece(const Part& part) { return part.name.starts_with(kHeadPiecePrefix); }

}  // namespace

bool HasLongHead(const SavedState& state) { return state.head.size() > kLongestWholeHead; }

SavedState WithHeadInPieces(const SavedState& state) {
  SavedState stored{.parts = state.parts, .has_fields = state.has_fields};
  for (size_t begin = 0; begin < state.head.size(); begin += kHeadPieceBytes) {
    const absl::string_view piece = absl::string_view(state.head).substr(begin, kHeadPieceBytes);
    const absl::Hex hash(XXH3_64bits(piece.data(), piece.size()), absl::kZeroPad16);
    stored.parts.push_back({absl::StrCat(kHeadPiecePrefix, begin / kHeadPieceBytes, "-", hash),
                            [piece] { return std::string(piece); }});
  }
  return stored;
}

absl::StatusOr<SavedState> WithHeadJoined(SavedState stored, const StreamLog::HeadMeter& meter) {
  const size_t bytes = std::ranges::count_if(stored.parts, IsHeadPiece) * kHeadPieceBytes;
  FAIRPICK_RETURN_IF_ERROR(meter(static_cast<int64_t>(stored.head.size() + bytes)));
  stored.head.reserve(bytes);
  for (const Part& part : stored.parts) {
    if (!IsHeadPiece(part)) continue;
    FAIRPICK_ASSIGN_OR_RETURN(const std::string piece, part.read());
    stored.head += piece;
  }
  std::erase_if(stored.parts, IsHeadPiece);
  return stored;
}

}  // namespace fairpick
