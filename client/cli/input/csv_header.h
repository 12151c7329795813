#ifndef FAIRPICK_CLIENT_CLI_INPUT_CSV_HEADER_H_
#define FAIRPICK_CLIENT_CLI_INPUT_CSV_HEADER_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/cli/input/options.h"
#include "client/cli/input/row_source.h"

namespace fairpick::cli {

// The header among a file's first rows, or null if they begin with data. Rows above it are a title.
// Fails, naming the flags that settle it, where a row might be either.
absl::StatusOr<const Row*> FindHeader(const std::vector<Row>& rows, const std::string& file,
                                      const InputOptions& options);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_INPUT_CSV_HEADER_H_
