#ifndef FAIRPICK_SERVER_SETTINGS_H_
#define FAIRPICK_SERVER_SETTINGS_H_

#include <optional>
#include <string>
#include <variant>

#include "server/storage/nats/nats_journal.h"
#include "server/streams/limits.h"

namespace fairpick {

inline constexpr char kDefaultAdminAddress[] = "127.0.0.1:9464";

// fairpick-server's flags. docs/operations.md explains them.
struct Settings {
  std::string listen = "127.0.0.1:50051";
  std::optional<std::string> admin_listen;
  std::string http_listen = "off";
  std::string data_dir = "./fairpick-data";
  bool memory = false;
  bool no_sync = false;
  bool repair_log = false;
  NatsOptions nats;
  double unload_after_seconds = 300;
  double drain_seconds = 5;
  std::string tls_cert;
  std::string tls_key;
  std::string tls_client_ca;
  std::string token_file;
  bool token_file_is_copy = false;  // Then it never changes while the server runs.
  bool allow_unauthenticated = false;
  std::string log_level = "info";
  std::string log_format = "text";
  std::optional<double> slow_call_seconds;
  Limits limits;
  bool probe = false;
};

// From the command line, the configuration file and the environment, in that order of precedence.
// After help or a mistake, which it has printed, gives the exit code instead.
std::variant<Settings, int> ReadSettings(int argc, char** argv);

}  // namespace fairpick

#endif  // FAIRPICK_SERVER_SETTINGS_H_
