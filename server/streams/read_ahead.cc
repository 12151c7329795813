#include "server/streams/read_ahead.h"

#include <future>
#include <memory>
#include <utility>

namespace fairpick {
namespace {

class ReadAhead {
 public:
  explicit ReadAhead(Parts parts) : parts_(std::move(parts)) {}

  absl::StatusOr<std::string> Read(size_t index) {
    absl::StatusOr<std::string> bytes =
        next_.valid() && next_index_ == index ? next_.get() : parts_[index].read();
    if (bytes.ok() && (next_index_ = index + 1) < parts_.size())
      next_ = std::async(std::launch::async, std::cref(parts_[next_index_].read));
    return bytes;
  }

 private:
  const Parts parts_;
  size_t next_index_ = 0;
  std::future<absl::StatusOr<std::string>> next_;  // Last, so that it waits while parts_ is alive.
};

}  // namespace

Parts ReadingAhead(Parts parts) {
  const auto reader = std::make_shared<ReadAhead>(parts);
  for (size_t i = 0; i < parts.size(); ++i) parts[i].read = [reader, i] { return reader->Read(i); };
  return parts;
}

}  // namespace fairpick
