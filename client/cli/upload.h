#ifndef FAIRPICK_CLIENT_CLI_UPLOAD_H_
#define FAIRPICK_CLIENT_CLI_UPLOAD_H_

#include <cstdint>
#include <deque>
#include <string>

#include "absl/status/status.h"
#include "client/cli/input/element_reader.h"
#include "client/cpp/client.h"

namespace fairpick::cli {

struct Uploaded {
  absl::Status status;
  int64_t rows = 0;  // Acknowledged, always from the start of the input.
};

// Pushes the rest of the reader's rows into a stream.
Uploaded Upload(ElementReader& reader, const Client& client, const std::string& stream);

// Turns the server's `elements[17]` into the file and line of that row. `lines` begins with the
// first row of the refused batch.
absl::Status Locate(const absl::Status& error, const std::string& file,
                    const std::deque<int64_t>& lines);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_UPLOAD_H_
