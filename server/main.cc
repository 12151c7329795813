#include <sys/resource.h>

#include <csignal>
#include <iostream>
#include <string>
#include <utility>

#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "server/admin/admin_server.h"
#include "server/admin/metrics.h"
#include "server/admin/probe.h"
#include "server/http/gateway.h"
#include "server/log/logging.h"
#include "server/read_file.h"
#include "server/rpc/server.h"
#include "server/settings.h"
#include "spdlog/spdlog.h"

namespace fairpick {
namespace {

// Blocks the signals before any thread starts, so that only sigwait() sees them.
sigset_t PrepareProcess() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int signal : {SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, signal);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A write past a size limit then fails like any other.
  if (rlimit files; getrlimit(RLIMIT_NOFILE, &files) == 0) {
    files.rlim_cur = files.rlim_max;  // Each connection takes one.
    setrlimit(RLIMIT_NOFILE, &files);
  }
  return signals;
}

bool IsAskedToStop() {
  sigset_t pending;
  sigpending(&pending);
  return sigismember(&pending, SIGTERM) == 1 || sigismember(&pending, SIGINT) == 1;
}

absl::Status LoadTokens(const std::string& path, Tokens& tokens) {
  FAIRPICK_ASSIGN_OR_RETURN(const std::string text, ReadFile(path));
  const absl::Status status = tokens.Replace(text);
  return status.ok() ? status : Prefixed(path, status);
}

void ReloadTokens(const Settings& settings, Tokens& tokens) {
  const absl::Status loaded =
      settings.token_file_is_copy
          ? absl::FailedPreconditionError(
                "the server reads systemd's copy of the file, so only a restart changes them")
          : LoadTokens(settings.token_file, tokens);
  loaded.ok() ? spdlog::info("reloaded the tokens")
              : spdlog::error("kept the earlier tokens: {}", std::string(loaded.message()));
}

absl::StatusOr<ServerOptions> OptionsFrom(const Settings& settings) {
  ServerOptions options{.listen = settings.listen,
                        .drain_timeout = absl::Seconds(settings.drain_seconds)};
  FAIRPICK_ASSIGN_OR_RETURN(options.tls.certificate, ReadFileIfNamed(settings.tls_cert));
  FAIRPICK_ASSIGN_OR_RETURN(options.tls.key, ReadFileIfNamed(settings.tls_key));
  FAIRPICK_ASSIGN_OR_RETURN(options.tls.client_authorities,
                            ReadFileIfNamed(settings.tls_client_ca));
  if (settings.slow_call_seconds)
    options.calls.slow_call = absl::Seconds(*settings.slow_call_seconds);
  options.registry.limits = settings.limits;
  options.registry.unload_after = static_cast<Micros>(settings.unload_after_seconds * 1e6);
  if (NatsOptions nats = settings.nats; !nats.urls.empty()) {
    nats.cancelled = IsAskedToStop;
    FAIRPICK_ASSIGN_OR_RETURN(options.registry.journal, OpenNatsJournal(nats));
  } else if (!settings.memory) {
    FAIRPICK_ASSIGN_OR_RETURN(
        options.registry.journal,
        OpenDiskJournal({settings.data_dir, !settings.no_sync, settings.limits.memory_bytes / 8,
                         settings.repair_log}));
  }
  return options;
}

std::string WithPort(const std::string& address, int port) {
  if (address.starts_with("unix:")) return address;
  return absl::StrCat(address.substr(0, address.rfind(':')), ":", port);
}

absl::Status StartAdmin(const Settings& settings, AdminServer& admin) {
  const std::string address = settings.admin_listen.value_or(kDefaultAdminAddress);
  if (address == "off") return absl::OkStatus();
  const absl::StatusOr<int> port = admin.Listen(address, settings.limits);
  if (port.ok()) {
    spdlog::info("admin port is {}", WithPort(address, *port));
  } else if (!settings.admin_listen) {
    // Nobody asked for it, so a second server on one machine may do without.
    spdlog::warn("{}", std::string(port.status().message()));
  } else {
    return port.status();
  }
  return absl::OkStatus();
}

// Null if it is off.
absl::StatusOr<std::unique_ptr<Gateway>> StartGateway(const Settings& settings,
                                                      const ServerTls& tls, Server& server) {
  if (settings.http_listen == "off") return nullptr;
  FAIRPICK_ASSIGN_OR_RETURN(auto gateway,
                            Gateway::Start({settings.http_listen, "HTTP", tls, settings.limits,
                                            absl::Seconds(settings.drain_seconds)},
                                           server.dispatcher()));
  spdlog::info("the page and JSON calls are at {}://{}/",
               settings.tls_cert.empty() ? "http" : "https",
               WithPort(settings.http_listen, gateway->port()));
  return gateway;
}

absl::Status Serve(const Settings& settings, const sigset_t& signals) {
  std::shared_ptr<Tokens> tokens;
  if (!settings.token_file.empty()) {
    tokens = std::make_shared<Tokens>();
    FAIRPICK_RETURN_IF_ERROR(LoadTokens(settings.token_file, *tokens));
  }
  Metrics metrics(Methods());
  AdminServer admin(metrics);
  FAIRPICK_RETURN_IF_ERROR(StartAdmin(settings, admin));
  FAIRPICK_ASSIGN_OR_RETURN(ServerOptions options, OptionsFrom(settings));
  const ServerTls tls = options.tls;
  options.calls.tokens = tokens;
  options.calls.on_call_end = std::bind_front(&Metrics::OnCallEnd, &metrics);
  FAIRPICK_ASSIGN_OR_RETURN(const auto server, Server::Start(std::move(options)));
  FAIRPICK_ASSIGN_OR_RETURN(const auto gateway, StartGateway(settings, tls, *server));
  admin.SetServer(server.get());
  spdlog::info("fairpick {} listening on {}", FAIRPICK_VERSION,
               WithPort(settings.listen, server->port()));

  for (int signal = 0; sigwait(&signals, &signal) == 0 && signal == SIGHUP;) {
    if (tokens) ReloadTokens(settings, *tokens);
  }
  spdlog::info("shutting down");
  admin.SetServer(nullptr);
  return absl::OkStatus();
}

}  // namespace
}  // namespace fairpick

int main(int argc, char** argv) {
  const auto read = fairpick::ReadSettings(argc, argv);
  if (const int* exit_code = std::get_if<int>(&read)) return *exit_code;
  const auto& settings = std::get<fairpick::Settings>(read);
  if (settings.probe) {
    const absl::Status ready = fairpick::Probe(
        settings.admin_listen.value_or(fairpick::kDefaultAdminAddress), settings.listen);
    std::cout << (ready.ok() ? "ready" : ready.message()) << "\n";
    return ready.ok() ? 0 : 1;
  }
  const sigset_t signals = fairpick::PrepareProcess();
  fairpick::SetUpLogging(settings.log_level, settings.log_format);
  const absl::Status status = fairpick::Serve(settings, signals);
  status.ok() ? spdlog::info("stopped") : spdlog::error("{}", std::string(status.message()));
  fairpick::FlushLog();
  return status.ok() ? 0 : 1;
}
