#ifndef FAIRPICK_SERVER_CONFIG_FILE_H_
#define FAIRPICK_SERVER_CONFIG_FILE_H_

#include <istream>
#include <string>
#include <vector>

#include "CLI/CLI.hpp"

namespace fairpick {

// Reads lines like `max-k = 100`. CLI11's own reader cuts a value at any `#`, even within quotes,
// and splits it at commas.
class ConfigFile final : public CLI::ConfigBase {
 public:
  std::vector<CLI::ConfigItem> from_config(std::istream& input) const override;
};

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_CONFIG_FILE_H_
