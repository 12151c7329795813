// Results as text. `format` is table, json or csv; JSON is protobuf's form, on one line.

#ifndef FAIRPICK_CLIENT_CLI_OUTPUT_H_
#define FAIRPICK_CLIENT_CLI_OUTPUT_H_

#include <string>
#include <vector>

#include "fairpick/v1/fairpick.pb.h"

namespace fairpick::cli {

std::string Format(const v1::Summary& summary, const std::string& format);
std::string Format(const v1::Stream& stream, const std::string& format);
std::string Format(const std::vector<v1::Stream>& streams, const std::string& format);

// One warning line per shortfall.
std::string Warnings(const v1::Summary& summary);

}  // namespace fairpick::cli

#endif  // FAIRPICK_CLIENT_CLI_OUTPUT_H_
