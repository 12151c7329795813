// A stream as one file, written and read a part at a time. docs/storage.md has the layout.

#ifndef FAIRPICK_SERVER_STORAGE_EXPORT_H_
#define FAIRPICK_SERVER_STORAGE_EXPORT_H_

#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/cord.h"
#include "server/storage/journal.h"
#include "server/storage/record.h"

namespace fairpick {

struct Export {
  Config config;
  SavedState state;
};

class ExportWriter {
 public:
  explicit ExportWriter(Export exported);

  // The next piece of the file, and in the end nothing.
  absl::StatusOr<std::string> Next();

 private:
  std::string Opening();

  Export export_;
  Checksum checksum_;
  size_t pieces_ = 0;
};

// About the most memory that building a file's state takes beside the file.
int64_t EstimateBytesToBuild(absl::Cord file);

// Each part can be read once, which frees its bytes.
absl::StatusOr<Export> ReadExport(absl::Cord file);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_STORAGE_EXPORT_H_
