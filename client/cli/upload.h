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
  int64_t rows = 0;      // Acknowledged.
  int64_t last_row = 0;  // The number of the last of those. All before it are done with.
  int64_t in_doubt = 0;  // Sent, and neither acknowledged nor refused.
};

// Pushes the batches that were `read` already, and then the rest of the reader's rows.
Uploaded Upload(ElementReader& reader, const Client& client, const std::string& stream,
                std::deque<RowBatch> read = {});

// Turns the server's `elements[17]` into the file and line of that row. `origins` begins with the
// first row of the refused batch.
absl::Status Locate(const absl::Status& error, const ElementReader& reader,
                    const std::deque<RowOrigin>& origins);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_UPLOAD_H_
