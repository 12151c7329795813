// Versioned, checksummed records. docs/storage.md describes them.

#ifndef FAIRPICK_SERVER_STORAGE_RECORD_H_
#define FAIRPICK_SERVER_STORAGE_RECORD_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "core/codec/codec.h"
#include "core/model/config.h"
#include "server/storage/journal.h"

namespace fairpick {

inline constexpr int kFormatVersion = 1;

// The checksum also covers `place`, so a record is valid only where it belongs.
std::string Seal(absl::string_view place, absl::FunctionRef<void(Encoder&)> put_body,
                 size_t size_hint = 0);

// The body. Fails with DATA_LOSS for damage, and with FAILED_PRECONDITION for a newer format.
absl::StatusOr<absl::string_view> Unseal(absl::string_view place, absl::string_view record);

std::string SealChange(absl::string_view place, const Change& change);
// The change given to `use` lasts for that call.
absl::Status ReadChange(absl::string_view body, const Config& config,
                        absl::FunctionRef<absl::Status(const Change&)> use);

absl::StatusOr<Config> ReadNamedConfig(absl::string_view body, const std::string& name);
absl::Status ReadCheckpoint(absl::string_view body, StreamLog::Restore restore);

// Whether replaying this much log would take clearly longer than loading a new checkpoint.
bool IsCheckpointDue(size_t backlog_bytes, size_t checkpoint_bytes);

struct Export {
  Config config;
  absl::string_view state;
};

std::string SealExport(const Export& exported);
absl::StatusOr<Export> UnsealExport(absl::string_view bytes);  // The state refers to `bytes`.

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_RECORD_H_
