#include "server/storage/journal.h"

namespace fairpick {
namespace {

class MemoryLog final : public StreamLog {
 public:
  absl::Status Create(const Config& /*config*/, Save /*save*/, int64_t /*seen*/) override {
    return absl::OkStatus();
  }
  absl::Status Load(const Config& /*config*/, Restore /*restore*/, Replay /*replay*/) override {
    return absl::DataLossError("the memory journal keeps no records");
  }
  absl::Status Append(absl::Span<const Change> /*run*/, int64_t /*seen*/,
                      const Outcome& /*outcome*/) override {
    return absl::OkStatus();
  }
  absl::Status Checkpoint(Save /*save*/) override { return absl::OkStatus(); }
  bool WantsCheckpoint() const override { return false; }
  size_t backlog_bytes() const override { return 0; }
  absl::Status Erase() override { return absl::OkStatus(); }
  void Sync(DoneStatus done) override { done(absl::OkStatus()); }
};

class MemoryJournal final : public Journal {
 public:
  bool keeps_records() const override { return false; }
  absl::Status List(const std::string& /*prefix*/, const std::string& /*after*/,
                    absl::FunctionRef<bool(StoredStream)> /*visit*/) override {
    return absl::OkStatus();
  }
  absl::StatusOr<std::optional<StoredStream>> Find(const std::string& /*name*/) override {
    return std::nullopt;
  }
  std::unique_ptr<StreamLog> LogOf(const StoredStream& /*stream*/) override {
    return std::make_unique<MemoryLog>();
  }
};

}  // namespace

std::unique_ptr<Journal> MakeMemoryJournal() { return std::make_unique<MemoryJournal>(); }

}  // namespace fairpick
