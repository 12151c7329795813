#include "server/settings.h"

#include <unistd.h>

#include <cstdlib>
#include <iostream>
#include <limits>

#include "CLI/CLI.hpp"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "server/config_file.h"
#include "server/http/address.h"

namespace fairpick {
namespace {

void CheckProtected(const char* flag, const std::string& address, const Settings& settings) {
  if (IsLoopback(HostOf(address)) || address.starts_with("unix:") || !settings.token_file.empty() ||
      !settings.tls_client_ca.empty() || settings.allow_unauthenticated)
    return;
  throw CLI::ValidationError(
      flag, "beyond loopback, give --token-file, --tls-client-ca or --allow-unauthenticated");
}

void DeclareLimits(CLI::App& app, Limits& limits) {
  constexpr int64_t kAny = std::numeric_limits<int64_t>::max() / 8;
  const auto add = [&](const std::string& name, auto& value, int64_t ceiling, const char* help) {
    app.add_option("--max-" + name, value, help)
        ->check(CLI::Range(int64_t{1}, ceiling).description(""))
        ->group("Limits");
  };
  add("dimension", limits.dimension, limits.dimension, "Values per vector");
  add("k", limits.k, limits.k, "Elements per summary; capacity may be four times this");
  add("groups", limits.groups, limits.groups, "Groups in a stream's window");
  add("id-bytes", limits.id_bytes, limits.id_bytes, "Size of an id");
  add("payload-bytes", limits.payload_bytes, limits.payload_bytes, "Size of a payload");
  add("effort", limits.effort, limits.effort, "Steps of search per request");
  add("ladder-depth", limits.ladder_depth, kAny, "Rungs that a stream's configuration may allow");
  add("batch-elements", limits.batch_elements, kAny, "Elements or ids per request");
  add("message-bytes", limits.message_bytes, 1 << 30, "Size of a request");
  add("streams", limits.streams, kAny, "Streams");
  add("producers", limits.producers, kAny, "Producers per stream within ten minutes");
  add("calls", limits.calls, kAny, "Calls open at once");
  add("connections", limits.connections, kAny, "Connections to each HTTP port");
  add("memory-bytes", limits.memory_bytes, kAny, "Estimated memory of all streams");
  add("stream-memory-bytes", limits.stream_memory_bytes, kAny,
      "Of one stream; by default three quarters of that");
  add("solves", limits.solves, 1'024, "Summaries of about the same length solved at once");
  add("waiting", limits.waiting, kAny, "Summaries that wait for their turn");
  app.add_option_function<double>(
         "--stall-seconds", [&limits](double seconds) { limits.stall = absl::Seconds(seconds); },
         "How long a client may keep an HTTP request, a large answer or a transfer waiting")
      ->check(CLI::Range(0.01, 1e6))
      ->default_str(absl::StrCat(absl::ToDoubleSeconds(limits.stall)))
      ->group("Limits");
}

void DeclareNats(CLI::App& app, NatsOptions& nats) {
  app.option_defaults()->group("Cluster");
  app.add_option("--nats", nats.urls, "URL,...: store in JetStream, with any number of other nodes")
      ->excludes("--memory")
      ->excludes("--no-sync");
  app.add_option("--nats-prefix", nats.prefix,
                 "Begins the names of JetStream's streams and subjects");
  app.add_option("--nats-shards", nats.shards, "How many JetStream streams a new prefix gets");
  app.add_option("--nats-replicas", nats.replicas, "Of each; 0 is three, or one on a single server")
      ->check(CLI::Range(0, 5));
  app.add_option("--nats-max-bytes", nats.max_bytes,
                 "Of all shards together; keep it below NATS's max_file_store")
      ->check(CLI::Range(int64_t{1} << 20, int64_t{1} << 60).description(""));
  app.add_option("--nats-timeout-seconds", nats.timeout_seconds, "For each request to JetStream")
      ->check(CLI::Range(0.01, 1e3));
  app.add_option("--nats-wait-seconds", nats.wait_seconds, "For JetStream to come up at the start")
      ->check(CLI::Range(0.0, 1e6));
  app.add_option("--nats-credentials", nats.credentials, "A .creds file");
  app.add_option("--nats-password-file", nats.password_file, "Holds USER:PASSWORD, or a token");
  app.add_option("--nats-tls-ca", nats.tls_ca, "Who signed the NATS servers, PEM");
  CLI::Option* key = app.add_option("--nats-tls-key", nats.tls_key, "Private key, PEM");
  key->needs(app.add_option("--nats-tls-cert", nats.tls_cert, "For mutual TLS, PEM")->needs(key));
}

void Declare(CLI::App& app, Settings& settings) {
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", settings.listen, "HOST:PORT for gRPC; port 0 picks a free one");
  app.add_option("--http-listen", settings.http_listen,
                 "HOST:PORT for JSON calls and the web page, or off");
  app.add_option("--admin-listen", settings.admin_listen,
                 "HOST:PORT for metrics and probes, or off")
      ->default_str(kDefaultAdminAddress);
  app.add_option("--log-level", settings.log_level)
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  app.add_option("--log-format", settings.log_format)->check(CLI::IsMember({"text", "json"}));
  app.add_option("--slow-call-seconds", settings.slow_call_seconds,
                 "Log each call that takes this long; 0 logs all")
      ->check(CLI::Range(0.0, 1e6));
  app.add_option("--drain-seconds", settings.drain_seconds, "How long calls may delay a shutdown")
      ->check(CLI::Range(0.0, 1e6));

  app.option_defaults()->group("Storage");
  app.add_option("--data-dir", settings.data_dir, "Where streams are stored");
  app.add_flag("--memory", settings.memory, "Store nothing");
  app.add_flag("--no-sync", settings.no_sync, "Acknowledge before the disk has synced");
  app.add_flag("--repair-log", settings.repair_log,
               "Drop all writes that follow damage in the write-ahead log, and start");
  app.add_option("--unload-after-seconds", settings.unload_after_seconds,
                 "How long an unused stream stays in memory")
      ->check(CLI::Range(0.0, 1e9));
  DeclareNats(app, settings.nats);

  app.option_defaults()->group("Access");
  CLI::Option* key = app.add_option("--tls-key", settings.tls_key, "Private key, PEM");
  CLI::Option* cert = app.add_option("--tls-cert", settings.tls_cert, "Certificate chain, PEM");
  cert->needs(key);
  key->needs(cert);
  app.add_option("--tls-client-ca", settings.tls_client_ca,
                 "Require client certificates from these")
      ->needs(cert);
  app.add_option("--token-file", settings.token_file, "Lines of: TOKEN read|write [PREFIX]");
  app.add_flag("--allow-unauthenticated", settings.allow_unauthenticated,
               "Listen beyond loopback without tokens or client certificates");
  DeclareLimits(app, settings.limits);

  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr()) continue;
    option->envname(
        "FAIRPICK_" +
        absl::StrReplaceAll(absl::AsciiStrToUpper(option->get_lnames()[0]), {{"-", "_"}}));
  }
  app.option_defaults()->group("Options");
  app.add_flag("--probe", settings.probe,
               "Only ask whether the server with these settings is ready");
  app.config_formatter(std::make_shared<ConfigFile>());
  app.set_version_flag("--version", FAIRPICK_VERSION);
  const char* config = std::getenv("FAIRPICK_CONFIG");
  app.set_config("--config", config == nullptr ? "" : config,
                 "A file of lines like max-k = 100 (Env:FAIRPICK_CONFIG)", config != nullptr);
  app.allow_config_extras(CLI::config_extras_mode::error);
}

// CLI11 takes an empty variable for none. It may be an unset one in a script.
void CheckEmptyVariables(const CLI::App& app, const Settings& settings) {
  for (const char* flag :
       {"--nats", "--data-dir", "--token-file", "--tls-cert", "--tls-client-ca"}) {
    const CLI::Option& option = *app.get_option(flag);
    const char* const value = std::getenv(option.get_envname().c_str());
    if (value == nullptr || *value != 0 || option.count() > 0) continue;
    if (flag == absl::string_view("--nats") && !settings.memory)
      throw CLI::ValidationError(option.get_envname(), "it is empty; give a URL, or unset it");
    std::cerr << "warning: " << option.get_envname() << " is empty, and counts as not set\n";
  }
}

// systemd gives the unit's user its own copy of each file in /etc/fairpick, which only root may
// read.
void PreferReadableCopies(Settings& settings) {
  const char* const copies = std::getenv("CREDENTIALS_DIRECTORY");
  NatsOptions& nats = settings.nats;
  for (std::string* path :
       {&settings.tls_cert, &settings.tls_key, &settings.tls_client_ca, &settings.token_file,
        &nats.credentials, &nats.password_file, &nats.tls_ca, &nats.tls_cert, &nats.tls_key}) {
    absl::string_view name = *path;
    if (copies == nullptr || access(path->c_str(), R_OK) == 0 ||
        !absl::ConsumePrefix(&name, "/etc/fairpick/"))
      continue;
    *path = absl::StrCat(copies, "/fairpick_", absl::StrReplaceAll(name, {{"/", "_"}}));
  }
  settings.token_file_is_copy = copies != nullptr && settings.token_file.starts_with(copies);
}

}  // namespace

std::variant<Settings, int> ReadSettings(int argc, char** argv) {
  CLI::App app("Serves fair, diverse summaries of streams of vectors over gRPC.",
               "fairpick-server");
  Settings settings;
  Declare(app, settings);
  try {
    app.parse(argc, argv);
    if (settings.probe) return settings;
    CheckEmptyVariables(app, settings);
    PreferReadableCopies(settings);
    // Such as an unset variable in a script, which would otherwise leave each node on its own disk.
    if (app.count("--nats") > 0 && settings.nats.urls.empty())
      throw CLI::ValidationError("--nats", "give a URL");
    CheckProtected("--listen", settings.listen, settings);
    if (settings.http_listen != "off")
      CheckProtected("--http-listen", settings.http_listen, settings);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return settings;
}

}  // namespace fairpick
