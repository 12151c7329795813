#ifndef FAIRPICK_CORE_AUDIENCE_HISTORY_H_
#define FAIRPICK_CORE_AUDIENCE_HISTORY_H_

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "core/codec/codec.h"
#include "core/hold/part.h"
#include "core/model/element.h"

namespace fairpick {

// Ids by user, each with a time. It is a log of *records*, which is cut into chunks: a full chunk
// is stored once, and expires as a whole. Each record has a user, a time, some ids, and the
// distance back to that user's record before.
//
// Invariant: latest_ has exactly the users of the records that are neither dropped nor erased.
class History {
 public:
  using Ids = absl::Span<const absl::string_view>;

  void Add(absl::string_view user, Micros time, Ids ids);
  // Visits a user's records, the latest first, until `visit` returns false.
  void ForEachOf(absl::string_view user, absl::FunctionRef<bool(Micros, Ids)> visit) const;
  // Overwrites the user's records with zeros.
  void Erase(absl::string_view user);
  // Drops the first chunks, as far as they have nothing later than this.
  void DropUpTo(Micros time);

  size_t EstimateBytes() const;
  size_t chunk_count() const { return chunks_.size(); }

  // Appends a part for each chunk, whose name begins with `prefix`.
  void Save(const std::string& prefix, Parts& parts) const;
  // Takes such a part as its next chunk, if the history was saved with the ones before.
  absl::Status LoadChunk(std::string bytes);
  // Adds the records of any history's part.
  void AddRecordsOf(absl::string_view bytes);

 private:
  struct Chunk {
    std::shared_ptr<std::string> bytes;  // Saved states share a full one, which then never changes.
    int64_t start = 0;                   // The position of its first byte.
    Micros newest = 0;
    uint64_t hash = 0;  // Once it is full.
  };

  // The number of the chunk that has this position, or none if that was dropped.
  std::optional<size_t> ChunkAt(int64_t position) const;
  void CloseIfFull();

  std::deque<Chunk> chunks_;
  int64_t end_ = 0;
  absl::flat_hash_map<std::string, int64_t> latest_;  // The position of each user's last record.
  size_t bytes_ = 0;  // Of the full chunks, and of the users' names.
};

}  // namespace fairpick

#endif  // FAIRPICK_CORE_AUDIENCE_HISTORY_H_
