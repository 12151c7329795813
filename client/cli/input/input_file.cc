#include "client/cli/input/input_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <utility>

#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick::cli {
namespace {

constexpr size_t kBlockBytes = 64 << 10;
constexpr absl::Duration kPatience = absl::Milliseconds(200);
constexpr absl::string_view kGzipMagic = "\x1F\x8B";

absl::Status WriteAll(int descriptor, absl::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0) return absl::ErrnoToStatus(errno, "cannot write a temporary file");
    bytes.remove_prefix(written);
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<InputFile>> InputFile::Open(const std::string& path, Mode mode) {
  const bool standard_input = path == "-";
  std::unique_ptr<InputFile> file(
      new InputFile(standard_input ? "standard input" : Printable(path)));
  const int descriptor = standard_input ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY);
  if (descriptor < 0) return absl::ErrnoToStatus(errno, "cannot open " + file->name_);
  FAIRPICK_RETURN_IF_ERROR(file->Attach(descriptor));
  if (mode == Mode::kRewindable && !file->size_) FAIRPICK_RETURN_IF_ERROR(file->Spool());
  file->live_ = mode == Mode::kLive && !file->size_;
  return file;
}

InputFile::~InputFile() { close(descriptor_); }

absl::Status InputFile::Attach(int descriptor) {
  if (descriptor_ >= 0) close(descriptor_);
  descriptor_ = descriptor;
  at_ = {};
  live_ = false;
  struct stat status {};
  if (fstat(descriptor, &status) != 0) {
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
  return static_cast<double>(at_.offset) / static_cast<double>(*size_);
}

void InputFile::LosePatience() {
  if (live_) deadline_ = std::min(deadline_, absl::Now() + kPatience);
}

bool InputFile::HasBytesBy(absl::Time deadline) const {
  if (deadline == absl::InfiniteFuture()) return true;
  pollfd wanted{.fd = descriptor_, .events = POLLIN};
  const absl::Duration left = std::max(deadline - absl::Now(), absl::ZeroDuration());
  return poll(&wanted, 1, static_cast<int>(absl::ToInt64Milliseconds(left))) != 0;
}

absl::Status InputFile::ReadRaw() {
  char block[kBlockBytes];
  const ssize_t got = read(descriptor_, block, sizeof block);
  if (got < 0)
    return errno == EINTR ? absl::OkStatus() : absl::ErrnoToStatus(errno, "cannot read " + name_);
  at_.raw.append(block, got);
  at_.offset += got;
  at_.at_end = got == 0;
  return absl::OkStatus();
}

absl::StatusOr<bool> InputFile::Unpack() {
  if (!at_.within_member && (at_.gzip || !at_.format_known)) {
    if (at_.raw.size() < kGzipMagic.size() && !at_.at_end) return false;
    at_.within_member = absl::StartsWith(at_.raw, kGzipMagic);
    if (at_.within_member) {
      at_.gzip = {new z_stream{}, [](z_stream* stream) { inflateEnd(stream), delete stream; }};
      inflateInit2(at_.gzip.get(), MAX_WBITS + 16);
    } else if (at_.gzip) {
      at_.raw.clear();  // As gzip does, it ignores what follows the last member.
      at_.at_end = true;
    }
    at_.format_known = true;
  }
  if (!at_.within_member) {
    at_.buffer += at_.raw;
    return !std::exchange(at_.raw, {}).empty();
  }
  char block[kBlockBytes];
  z_stream& stream = *at_.gzip;
  stream.next_in = reinterpret_cast<Bytef*>(at_.raw.data());
  stream.avail_in = static_cast<uInt>(at_.raw.size());
  stream.next_out = reinterpret_cast<Bytef*>(block);
  stream.avail_out = sizeof block;
  const int outcome = inflate(&stream, Z_SYNC_FLUSH);
  at_.raw.erase(0, at_.raw.size() - stream.avail_in);
  at_.buffer.append(block, sizeof block - stream.avail_out);
  at_.within_member = outcome != Z_STREAM_END;
  if (outcome == Z_OK || outcome == Z_STREAM_END) return true;
  if (outcome != Z_BUF_ERROR) return Invalid(name_, ": the gzip data is damaged");
  if (at_.at_end) return Invalid(name_, ": the gzip data is cut short");
  return false;
}

absl::StatusOr<absl::string_view> InputFile::PeekSome(size_t least, size_t size) {
  if (at_.buffer.size() - at_.taken < size) at_.buffer.erase(0, std::exchange(at_.taken, 0));
  while (at_.buffer.size() - at_.taken < size) {
    FAIRPICK_ASSIGN_OR_RETURN(const bool unpacked, Unpack());
    if (unpacked) continue;
    if (at_.at_end || (live_ && at_.buffer.size() >= least && !HasBytesBy(absl::InfinitePast())))
      break;
    if (!HasBytesBy(deadline_)) return absl::DeadlineExceededError(name_ + " has no more yet");
    FAIRPICK_RETURN_IF_ERROR(ReadRaw());
  }
  return absl::string_view(at_.buffer).substr(at_.taken, size);
}

absl::StatusOr<absl::string_view> InputFile::Read(size_t size) {
  FAIRPICK_ASSIGN_OR_RETURN(const absl::string_view bytes, Peek(size));
  at_.taken += bytes.size();
  return bytes;
}

absl::Status InputFile::Rewind() {
  at_ = {};
  if (lseek(descriptor_, origin_, SEEK_SET) >= 0) return absl::OkStatus();
  return absl::ErrnoToStatus(errno, "cannot read " + name_ + " again");
}

absl::Status InputFile::AllowRandomAccess() {
  return size_ && !at_.gzip ? absl::OkStatus() : Spool();
}

absl::Status InputFile::ReadAt(uint64_t offset, absl::Span<char> bytes) const {
  const ssize_t got = pread(descriptor_, bytes.data(), bytes.size(), origin_ + offset);
  if (got < 0) return absl::ErrnoToStatus(errno, "cannot read " + name_);
  return got == std::ssize(bytes) ? absl::OkStatus() : Invalid(name_, " is cut short");
}

}  // namespace fairpick::cli
