#include "server/streams/stream_table.h"

#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

constexpr size_t kMaxNameBytes = 256;

absl::Status CheckName(const std::string& name) {
  if (name.empty()) return Invalid("the stream's name is empty");
  if (name.size() > kMaxNameBytes) {
    return Invalid("the stream's name has ", name.size(), " bytes, the limit is ", kMaxNameBytes);
  }
  if (Printable(name) != name) return Invalid("the name ", Quote(name), " has a control character");
  return absl::OkStatus();
}

}  // namespace

absl::Status DoesNotExist(const std::string& name) {
  return absl::NotFoundError(absl::StrCat("stream ", Quote(name), " does not exist"));
}

absl::StatusOr<std::shared_ptr<Stream>> StreamTable::Find(const std::string& name) const {
  {
    MutexLock lock(mutex_);
    FAIRPICK_RETURN_IF_ERROR(closed_);
    if (const auto found = streams_.find(name); found != streams_.end()) return found->second;
  }
  FAIRPICK_RETURN_IF_ERROR(CheckName(name));
  return DoesNotExist(name);
}

std::vector<std::shared_ptr<Stream>> StreamTable::Page(const std::string& prefix,
                                                       const std::string& after,
                                                       size_t limit) const {
  std::vector<std::shared_ptr<Stream>> page;
  MutexLock lock(mutex_);
  auto next = after < prefix ? streams_.lower_bound(prefix) : streams_.upper_bound(after);
  for (; next != streams_.end() && next->first.starts_with(prefix) && page.size() < limit; ++next) {
    page.push_back(next->second);
  }
  return page;
}

// In pages, so that the table is never locked for long.
void StreamTable::ForEach(absl::FunctionRef<void(const std::shared_ptr<Stream>&)> visit) const {
  constexpr size_t kPage = 1'000;
  for (auto page = Page("", "", kPage); !page.empty(); page = Page("", page.back()->name(), kPage))
    for (const std::shared_ptr<Stream>& stream : page) visit(stream);
}

absl::StatusOr<std::shared_ptr<Stream>> StreamTable::Insert(const StoredStream& stored) {
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  std::shared_ptr<Stream>& place = streams_[stored.name];
  if (place) return nullptr;
  place = std::make_shared<Stream>(stored, journal_, runtime_);
  runtime_.totals.streams = std::ssize(streams_);
  return place;
}

absl::Status StreamTable::Create(std::unique_ptr<StreamState> state,
                                 const Done<std::shared_ptr<Stream>>& created) {
  const Config& config = state->holder().config();
  const Limits& limits = runtime_.limits;
  FAIRPICK_RETURN_IF_ERROR(limits.Check(config));
  MutexLock lock(mutex_);
  FAIRPICK_RETURN_IF_ERROR(closed_);
  if (streams_.contains(config.name)) return absl::NotFoundError("another call has taken the name");
  FAIRPICK_RETURN_IF_ERROR(
      CheckLimit("the number of streams", std::ssize(streams_) + 1, limits.streams, "streams"));

  const auto stream =
      std::make_shared<Stream>(StoredStream{config.name, config}, journal_, runtime_);
  streams_[config.name] = stream;
  runtime_.totals.streams = std::ssize(streams_);
  stream->Create(std::move(state), [this, stream, created](const absl::Status& status) {
    if (status.ok()) return created(stream);
    Forget(*stream);
    created(status);
  });
  return absl::OkStatus();
}

void StreamTable::Delete(const std::shared_ptr<Stream>& stream, std::optional<Micros> idle_grace,
                         const DoneStatus& done, std::vector<AliasLink> dead_links) {
  const auto erased = [this, stream, idle_grace] {
    if (idle_grace)  // The log of calls has the others.
      deletions_.Write(absl::StrCat("deleted ", stream->config()->Owner(), " at its idle timeout"));
    Forget(*stream);
  };
  stream->Delete(idle_grace, std::move(dead_links), erased, done);
}

void StreamTable::Forget(const Stream& stream) {
  MutexLock lock(mutex_);
  const auto found = streams_.find(stream.name());
  if (found != streams_.end() && found->second.get() == &stream) streams_.erase(found);
  runtime_.totals.streams = std::ssize(streams_);
}

void StreamTable::Close(const absl::Status& reason) {
  MutexLock lock(mutex_);
  closed_ = reason;
  for (const auto& [name, stream] : streams_) stream->Close(closed_);
}

bool StreamTable::closed() const {
  MutexLock lock(mutex_);
  return !closed_.ok();
}

}  // namespace fairpick
