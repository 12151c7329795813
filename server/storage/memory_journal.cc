#include "server/storage/journal.h"

namespace fairpick {
namespace {

class MemoryLog final : public StreamLog {
 public:
  absl::Status Append(const Change& /*change*/) override { return absl::OkStatus(); }
  absl::Status Erase() override { return absl::OkStatus(); }
};

class MemoryJournal final : public Journal {
 public:
  absl::StatusOr<std::unique_ptr<StreamLog>> Create(const Config& /*config*/) override {
    return std::make_unique<MemoryLog>();
  }
};

}  // namespace

std::unique_ptr<Journal> MakeMemoryJournal() { return std::make_unique<MemoryJournal>(); }

}  // namespace fairpick
