#include "client/cli/input/input_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <cerrno>
#include <cstdlib>

#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kBlockBytes = 64 << 10;

absl::Status WriteAll(int descriptor, absl::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0) return absl::ErrnoToStatus(errno, "cannot write a temporary file");
    bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<InputFile>> InputFile::Open(const std::string& path,
                                                           bool rewindable) {
  const bool standard_input = path == "-";
  std::unique_ptr<InputFile> file(
      new InputFile(standard_input ? "standard input" : Printable(path)));
  const int descriptor = standard_input ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot open " + file->name_);
  FAIRPICK_RETURN_IF_ERROR(file->Attach(descriptor));
  if (rewindable && !file->size_) FAIRPICK_RETURN_IF_ERROR(file->Spool());
  return file;
}

InputFile::~InputFile() { gzclose(file_); }

absl::Status InputFile::Attach(int descriptor) {
  gzclose(file_);
  descriptor_ = descriptor;
  file_ = gzdopen(descriptor, "rb");
  struct stat status {};
  if (file_ == nullptr || fstat(descriptor, &status) != 0) {
    return absl::ErrnoToStatus(errno, "cannot open " + name_);
  }
  if (S_ISDIR(status.st_mode)) return Invalid(name_, " is a directory");
  if (S_ISREG(status.st_mode)) {
    size_ = status.st_size;
    origin_ = lseek(descriptor, 0, SEEK_CUR);
  }
  return absl::OkStatus();
}

// Moves the unzipped bytes into a nameless temporary file.
absl::Status InputFile::Spool() {
  const char* folder = std::getenv("TMPDIR");
  std::string path = absl::StrCat(folder == nullptr ? "/tmp" : folder, "/fairpick-XXXXXX");
  const int copy = mkstemp(path.data());
  if (copy < 0) return absl::ErrnoToStatus(errno, "cannot create " + Quote(path));
  unlink(path.c_str());
  for (bool more = true; more;) {
    const absl::StatusOr<absl::string_view> bytes = Read(kBlockBytes);
    absl::Status status = bytes.ok() ? WriteAll(copy, *bytes) : bytes.status();
    if (!status.ok()) {
      close(copy);
      return status;
    }
    more = !bytes->empty();
  }
  lseek(copy, 0, SEEK_SET);
  return Attach(copy);
}

std::optional<double> InputFile::ShareRead() const {
  if (size_.value_or(0) == 0) return std::nullopt;
  return static_cast<double>(gzoffset(file_)) / static_cast<double>(*size_);
}

absl::StatusOr<absl::string_view> InputFile::Peek(size_t size) {
  if (buffer_.size() - taken_ < size) {
    buffer_.erase(0, std::exchange(taken_, 0));
    const size_t held = buffer_.size();
    buffer_.resize(std::max(size, kBlockBytes));
    const int got = gzread(file_, &buffer_[held], buffer_.size() - held);
    buffer_.resize(held + std::max(got, 0));
    int error = Z_OK;
    gzerror(file_, &error);
    if (error == Z_ERRNO) return absl::ErrnoToStatus(errno, "cannot read " + name_);
    if (error == Z_BUF_ERROR) return Invalid(name_, ": the gzip data is cut short");
    if (error != Z_OK) return Invalid(name_, ": the gzip data is damaged");
  }
  return absl::string_view(buffer_).substr(taken_, size);
}

absl::StatusOr<absl::string_view> InputFile::Read(size_t size) {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view bytes, Peek(size));
  taken_ += bytes.size();
  return bytes;
}

absl::Status InputFile::Rewind() {
  buffer_.clear();
  taken_ = 0;
  if (gzrewind(file_) == 0) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot read " + name_ + " again");
}

absl::Status InputFile::AllowRandomAccess() {
  return size_ && gzdirect(file_) != 0 ? absl::OkStatus() : Spool();
}

absl::Status InputFile::ReadAt(uint64_t offset, absl::Span<char> bytes) const {
  const ssize_t got = pread(descriptor_, bytes.data(), bytes.size(), origin_ + offset);
  if (got < 0) return absl::ErrnoToStatus(errno, "cannot read " + name_);
  return got == std::ssize(bytes) ? absl::OkStatus() : Invalid(name_, " is cut short");
}

}  // namespace fairpick::cli
