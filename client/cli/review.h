// A second pass over a file, once its summary is known.

#ifndef FAIRPICK_CLIENT_CLI_REVIEW_H_
#define FAIRPICK_CLIENT_CLI_REVIEW_H_

#include <cstdint>

#include "absl/status/statusor.h"
#include "client/cli/input/element_reader.h"
#include "client/cli/plot.h"
#include "client/cli/table.h"
#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

// The summary's rows as the file has them, under any header it has. The file must have a table. Of
// rows with one id the last counts, and an element that came from elsewhere has only its id and
// group.
absl::StatusOr<Table> OriginalRows(ElementReader& reader, const v1::Summary& summary);

// The rows within the window of `config`, of the `seen` that there are.
absl::StatusOr<ScatterPlot> RowsToDraw(ElementReader& reader, const v1::StreamConfig& config,
                                       int64_t seen);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_REVIEW_H_
