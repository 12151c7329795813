#ifndef FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/time.h"
#include "absl/types/span.h"

struct z_stream_s;

namespace fairpick::cli {

// Whether a read has given up on a live pipe for now. It took nothing, and may be tried again.
inline bool IsStall(const absl::Status& status) { return absl::IsDeadlineExceeded(status); }

// The bytes of a file or of standard input, unzipped if they are gzipped.
class InputFile {
 public:
  enum class Mode {
    kOnce,
    kRewindable,
    kLive,  // Once, and a pipe's bytes as they come.
  };

  static absl::StatusOr<std::unique_ptr<InputFile>> Open(const std::string& path, Mode mode);
  InputFile(const InputFile&) = delete;
  ~InputFile();

  const std::string& name() const { return name_; }  // Printable.
  std::optional<double> ShareRead() const;           // Unknown for a pipe.

  // The next bytes, which are fewer than `size` only at the end. Valid until the next call.
  absl::StatusOr<absl::string_view> Peek(size_t size) { return PeekSome(size, size); }
  absl::StatusOr<absl::string_view> Read(size_t size);
  // Likewise, but of a live pipe it waits only for the first `least`.
  absl::StatusOr<absl::string_view> PeekSome(size_t least, size_t size);
  absl::Status Rewind();

  // A reader that has rows in hand waits for a live pipe only a little longer. Reads then stall,
  // until it is patient again.
  void LosePatience();
  void BePatient() { deadline_ = absl::InfiniteFuture(); }

  // Allows ReadAt(), whose offsets count from the start. Comes before any Read().
  absl::Status AllowRandomAccess();
  absl::Status ReadAt(uint64_t offset, absl::Span<char> bytes) const;

 private:
  explicit InputFile(std::string name) : name_(std::move(name)) {}

  absl::Status Attach(int descriptor);
  absl::Status Spool();
  bool HasBytesBy(absl::Time deadline) const;
  // Appends the result of one read to the raw bytes.
  absl::Status ReadRaw();
  // Moves some raw bytes to the buffer, and returns whether it could.
  absl::StatusOr<bool> Unpack();

  const std::string name_;
  int descriptor_ = -1;
  bool live_ = false;
  absl::Time deadline_ = absl::InfiniteFuture();
  std::optional<int64_t> size_;  // Of a regular file.
  int64_t origin_ = 0;           // Standard input may begin within a file.

  // How far reading has come.
  struct Progress {
    int64_t offset = 0;
    bool at_end = false;  // Of the descriptor.
    std::string raw;      // Read, and not yet in `buffer`.
    bool format_known = false;
    std::shared_ptr<z_stream_s> gzip;
    bool within_member = false;  // Gzip files may be joined.
    std::string buffer;
    size_t taken = 0;  // Of `buffer`.
  } at_;
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_
