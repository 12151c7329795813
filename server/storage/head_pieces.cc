#include "server/storage/head_pieces.h"

#include <xxhash.h>

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "core/base/status_macros.h"

namespace fairpick {
namespace {

constexpr size_t kHeadPieceBytes = 1 << 20;
constexpr char kHeadPiecePrefix[] = "head-";

bool IsHeadPiece(const Part& part) { return part.name.starts_with(kHeadPiecePrefix); }

}  // namespace

absl::StatusOr<CutState> SaveInPieces(StreamLog::Save save,
                                      absl::FunctionRef<absl::Status(const Part&)> write) {
  CutState cut;
  Parts pieces;
  std::string piece;
  absl::Status status;
  const auto end_piece = [&] {
    const absl::Hex hash(XXH3_64bits(piece.data(), piece.size()), absl::kZeroPad16);
    pieces.push_back({absl::StrCat(kHeadPiecePrefix, pieces.size(), "-", hash)});
    if (status.ok()) status = write({pieces.back().name, [&] { return piece; }});
    piece.clear();
  };
  const auto add = [&](absl::string_view bytes) {
    cut.head_bytes += bytes.size();
    while (!bytes.empty()) {
      if (piece.size() == kHeadPieceBytes) end_piece();
      const absl::string_view fitting = bytes.substr(0, kHeadPieceBytes - piece.size());
      piece.append(fitting.data(), fitting.size());
      bytes.remove_prefix(fitting.size());
    }
  };
  cut.stored = save(add);
  add(cut.stored.head);
  if (!pieces.empty()) end_piece();
  FAIRPICK_RETURN_IF_ERROR(status);
  cut.stored.head = std::move(piece);

  Parts& parts = cut.stored.parts;
  cut.has_own_parts = !parts.empty();
  for (const Part& part : parts) FAIRPICK_RETURN_IF_ERROR(write(part));
  parts.insert(parts.end(), pieces.begin(), pieces.end());
  return cut;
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
