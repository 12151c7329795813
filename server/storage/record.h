// Versioned, checksummed records. docs/storage.md describes them.

#ifndef FAIRPICK_SERVER_STORAGE_RECORD_H_
#define FAIRPICK_SERVER_STORAGE_RECORD_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/codec/codec.h"
#include "core/model/config.h"
#include "server/storage/journal.h"

struct XXH3_state_s;

namespace fairpick {

inline constexpr int kFormatVersion = 2;

// Format 2 is format 1 with fields. A record without any says 1, so earlier releases can read it.
inline char FormatFor(bool has_fields) { return has_fields ? 2 : 1; }

// The checksum of a record whose version and body come in pieces.
class Checksum {
 public:
  static constexpr size_t kBytes = 8;

  explicit Checksum(absl::string_view place);
  void Add(absl::string_view piece);
  std::string Bytes() const;

 private:
  std::shared_ptr<XXH3_state_s> state_;
};

// Fails as Unseal() does.
absl::Status CheckSeal(bool checksum_matches, char format);

// The checksum also covers `place`, so a record is valid only where it belongs.
std::string Seal(absl::string_view place, absl::FunctionRef<void(Encoder&)> put_body,
                 size_t size_hint = 0);

// The body. Fails with DATA_LOSS for damage, and with FAILED_PRECONDITION for a newer format.
absl::StatusOr<absl::string_view> Unseal(absl::string_view place, absl::string_view record);

// One or more, in one record.
std::string SealChanges(absl::string_view place, absl::Span<const Change> changes);
size_t EstimateRecordBytes(absl::Span<const Change> changes);
// Each change given to `use` lasts for that call.
absl::Status ReadChanges(absl::string_view body, const Config& config,
                         absl::FunctionRef<absl::Status(const Change&)> use);

absl::StatusOr<Config> ReadNamedConfig(absl::string_view body, const std::string& name);

struct CheckpointBody {
  std::string head;
  std::vector<std::string> part_names;
};
void PutCheckpoint(const SavedState& state, Encoder& out);
absl::StatusOr<CheckpointBody> ReadCheckpoint(absl::string_view body);

absl::StatusOr<std::string> SealPart(absl::string_view place, const Part& part);
absl::StatusOr<std::string> ReadPart(absl::string_view body);

// Whether replaying this much log would take clearly longer than loading a new checkpoint. With
// parts it is due sooner, so that each has few of them to write and makes no pause.
bool IsCheckpointDue(size_t backlog_bytes, size_t head_bytes, bool has_parts);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_RECORD_H_
