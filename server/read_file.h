#ifndef FAIRPICK_SERVER_READ_FILE_H_
#define FAIRPICK_SERVER_READ_FILE_H_

#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <string>

#include "absl/status/statusor.h"
#include "core/base/text.h"

namespace fairpick {

inline absl::StatusOr<std::string> ReadFile(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  std::string text;
  for (char block[1 << 16]; file.read(block, sizeof block).gcount() > 0;) {
    text.append(block, file.gcount());
  }
  if (file.eof()) return text;
  const int error = errno;
  const std::string as_whom = error == EACCES ? absl::StrCat(" as user ", geteuid()) : "";
  return absl::ErrnoToStatus(error, "cannot read " + Quote(path) + as_whom);
}

// Empty only if no file is named, so that an empty file cannot switch a protection off.
inline absl::StatusOr<std::string> ReadFileIfNamed(const std::string& path) {
  if (path.empty()) return "";
  absl::StatusOr<std::string> text = ReadFile(path);
  if (text.ok() && text->empty()) return Invalid(Quote(path), " is empty");
  return text;
}

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_READ_FILE_H_
