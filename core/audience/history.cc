#include "core/audience/history.h"

#include <algorithm>
#include <map>

#include "absl/strings/str_cat.h"
#include "core/base/mix.h"

namespace fairpick {
namespace {

constexpr size_t kChunkBytes = 128 << 10;
constexpr size_t kInlineNameBytes = 15;

struct Record {
  // Takes the first off `bytes`. An erased one has no user.
  static Record Take(absl::string_view& bytes) {
    Decoder outer(bytes);
    Record record{.body = outer.Text()};
    bytes = outer.rest();
    Decoder in(record.body);
    record.user = in.Text();
    record.time = in.Int();
    record.back = in.Int(0, int64_t{1} << 60);
    record.packed_ids = in.rest();
    return record;
  }

  void ReadIds(std::vector<absl::string_view>& ids) const {
    ids.clear();
    for (Decoder in(packed_ids); !in.rest().empty();) ids.push_back(in.Text());
  }

  absl::string_view body;
  absl::string_view user;
  Micros time = 0;
  int64_t back = 0;  // 0 if it is the user's first.
  absl::string_view packed_ids;
};

// Calls visit(record, its offset) for those that are not erased.
template <class Visit>
void ForEachRecord(absl::string_view bytes, Visit visit) {
  for (absl::string_view rest = bytes; !rest.empty();) {
    const auto offset = static_cast<int64_t>(bytes.size() - rest.size());
    if (const Record record = Record::Take(rest); !record.user.empty()) visit(record, offset);
  }
}

size_t HeapBytes(absl::string_view name) {
  return name.size() > kInlineNameBytes ? name.size() + 16 : 0;
}

}  // namespace

void History::CloseIfFull() {
  Chunk& last = chunks_.back();
  if (last.bytes->size() < kChunkBytes) return;
  last.bytes->shrink_to_fit();
  last.hash = MixIn(0, *last.bytes);
  bytes_ += last.bytes->size();
}

void History::Add(absl::string_view user, Micros time, Ids ids) {
  if (chunks_.empty() || chunks_.back().bytes->size() >= kChunkBytes)
    chunks_.push_back({std::make_shared<std::string>(), end_});
  const auto [entry, is_new] = latest_.try_emplace(user, end_);
  if (is_new) bytes_ += HeapBytes(user);
  std::string body;
  Encoder out(body);
  out.Put(user);
  out.Put(time);
  out.Put(end_ - std::exchange(entry->second, end_));
  for (const absl::string_view id : ids) out.Put(id);

  Chunk& last = chunks_.back();
  Encoder(*last.bytes).Put(body);
  last.newest = std::max(last.newest, time);
  end_ = last.start + std::ssize(*last.bytes);
  CloseIfFull();
}

std::optional<size_t> History::ChunkAt(int64_t position) const {
  const auto after = std::ranges::upper_bound(chunks_, position, {}, &Chunk::start);
  return after == chunks_.begin() ? std::nullopt
                                  : std::optional<size_t>(after - chunks_.begin() - 1);
}

void History::ForEachOf(absl::string_view user, absl::FunctionRef<bool(Micros, Ids)> visit) const {
  const auto found = latest_.find(user);
  if (found == latest_.end()) return;
  std::vector<absl::string_view> ids;
  for (int64_t position = found->second; const std::optional<size_t> at = ChunkAt(position);) {
    absl::string_view rest =
        absl::string_view(*chunks_[*at].bytes).substr(position - chunks_[*at].start);
    const Record record = Record::Take(rest);
    record.ReadIds(ids);
    if (!visit(record.time, ids) || record.back == 0) return;
    position -= record.back;
  }
}

void History::Erase(absl::string_view user) {
  const auto node = latest_.extract(user);
  if (node.empty()) return;
  bytes_ -= HeapBytes(user);
  std::vector<size_t> changed;
  for (int64_t position = node.mapped(); const std::optional<size_t> at = ChunkAt(position);) {
    Chunk& chunk = chunks_[*at];
    if (changed.empty() || changed.back() != *at) {
      changed.push_back(*at);
      chunk.bytes = std::make_shared<std::string>(*chunk.bytes);
    }
    absl::string_view rest = absl::string_view(*chunk.bytes).substr(position - chunk.start);
    const Record record = Record::Take(rest);
    std::fill_n(chunk.bytes->begin() + (record.body.data() - chunk.bytes->data()),
                record.body.size(), 0);
    if (record.back == 0) break;
    position -= record.back;
  }
  for (const size_t at : changed) {
    Chunk& chunk = chunks_[at];
    chunk.hash = MixIn(0, *chunk.bytes);
    chunk.newest = 0;  // As a copy that is loaded will have it.
    ForEachRecord(*chunk.bytes, [&](const Record& record, int64_t /*offset*/) {
      chunk.newest = std::max(chunk.newest, record.time);
    });
  }
}

void History::DropUpTo(Micros time) {
  for (; !chunks_.empty() && chunks_.front().newest <= time; chunks_.pop_front()) {
    const Chunk& chunk = chunks_.front();
    ForEachRecord(*chunk.bytes, [&](const Record& record, int64_t offset) {
      const auto found = latest_.find(record.user);
      if (found->second != chunk.start + offset) return;
      bytes_ -= HeapBytes(record.user);
      latest_.erase(found);
    });
    if (chunk.bytes->size() >= kChunkBytes) bytes_ -= chunk.bytes->size();
  }
  if (latest_.size() < latest_.capacity() / 8) latest_.rehash(0);
}

size_t History::EstimateBytes() const {
  const size_t open = chunks_.empty() || chunks_.back().bytes->size() >= kChunkBytes
                          ? 0
                          : chunks_.back().bytes->capacity();
  return bytes_ + open + 100 * chunks_.size() +
         latest_.capacity() * (sizeof(decltype(latest_)::value_type) + 1);
}

void History::Save(const std::string& prefix, Parts& parts) const {
  std::map<uint64_t, int> uses;  // Erased chunks can be alike.
  for (const Chunk& chunk : chunks_) {
    const bool is_open = chunk.bytes->size() < kChunkBytes;
    const uint64_t hash = is_open ? MixIn(0, *chunk.bytes) : chunk.hash;
    parts.push_back({absl::StrCat(prefix, absl::Hex(hash, absl::kZeroPad16), "-", uses[hash]++),
                     [bytes = is_open ? std::make_shared<std::string>(*chunk.bytes) : chunk.bytes] {
                       return *bytes;
                     }});
  }
}

absl::Status History::LoadChunk(std::string bytes) {
  bool is_valid =
      !bytes.empty() && (chunks_.empty() || chunks_.back().bytes->size() >= kChunkBytes);
  Chunk& chunk = chunks_.emplace_back(Chunk{std::make_shared<std::string>(std::move(bytes)), end_});
  end_ += std::ssize(*chunk.bytes);
  ForEachRecord(*chunk.bytes, [&](const Record& record, int64_t offset) {
    const int64_t position = chunk.start + offset;
    const auto [entry, is_new] = latest_.try_emplace(record.user, position);
    if (is_new) bytes_ += HeapBytes(record.user);
    // A user's first record here may point into chunks that were dropped.
    is_valid &= is_new ? record.back == 0 || record.back > position
                       : position - record.back == entry->second;
    entry->second = position;
    chunk.newest = std::max(chunk.newest, record.time);
  });
  CloseIfFull();
  return is_valid ? absl::OkStatus() : absl::DataLossError("the users' records are not linked");
}

void History::AddRecordsOf(absl::string_view bytes) {
  std::vector<absl::string_view> ids;
  ForEachRecord(bytes, [&](const Record& record, int64_t /*offset*/) {
    record.ReadIds(ids);
    Add(record.user, record.time, ids);
  });
}

}  // namespace fairpick
