#ifndef FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_
#define FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"

struct gzFile_s;

namespace fairpick::cli {

// The bytes of a file or of standard input, unzipped if they are gzipped.
class InputFile {
 public:
  static absl::StatusOr<std::unique_ptr<InputFile>> Open(const std::string& path, bool rewindable);
  InputFile(const InputFile&) = delete;
  ~InputFile();

  const std::string& name() const { return name_; }  // Printable.
  std::optional<double> ShareRead() const;           // Unknown for a pipe.

  // The next bytes, which are fewer than `size` only at the end. Valid until the next call.
  absl::StatusOr<absl::string_view> Peek(size_t size);
  absl::StatusOr<absl::string_view> Read(size_t size);
  absl::Status Rewind();

  // Allows ReadAt(), whose offsets count from the start. Comes before any Read().
  absl::Status AllowRandomAccess();
  absl::Status ReadAt(uint64_t offset, absl::Span<char> bytes) const;

 private:
  explicit InputFile(std::string name) : name_(std::move(name)) {}

  absl::Status Attach(int descriptor);
  absl::Status Spool();

  const std::string name_;
  int descriptor_ = -1;
  gzFile_s* file_ = nullptr;
  std::optional<int64_t> size_;  // Of a regular file.
  int64_t origin_ = 0;           // Standard input may begin within a file.
  std::string buffer_;
  size_t taken_ = 0;  // Of buffer_.
};

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_INPUT_FILE_H_
