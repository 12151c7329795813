#include <csignal>
#include <string>

#include "CLI/CLI.hpp"
#include "server/rpc/server.h"
#include "spdlog/sinks/stdout_color_sinks.h"
#include "spdlog/spdlog.h"

namespace {

int Serve(const std::string& listen) {
  // Blocked before any thread starts, so that only sigwait() sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGTERM);
  sigaddset(&stop_signals, SIGINT);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);

  auto server = fairpick::Server::Start({.listen = listen});
  if (!server.ok()) {
    spdlog::error("{}", std::string(server.status().message()));
    return 1;
  }
  spdlog::info("fairpick {} listening on {}:{}", FAIRPICK_VERSION,
               listen.substr(0, listen.rfind(':')), (*server)->port());
  int signal = 0;
  sigwait(&stop_signals, &signal);
  spdlog::info("shutting down");
  server->reset();
  spdlog::info("stopped");
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  CLI::App app("Serves fair, diverse summaries of streams of vectors over gRPC.",
               "fairpick-server");
  app.set_version_flag("--version", FAIRPICK_VERSION);
  std::string listen = "127.0.0.1:50051";
  app.add_option("--listen", listen, "HOST:PORT to serve on; port 0 picks a free one")
      ->envname("FAIRPICK_LISTEN")
      ->capture_default_str();
  app.add_flag("--memory")->description("Keep streams in memory only");
  std::string log_level = "info";
  app.add_option("--log-level", log_level, "The least severe messages to log")
      ->envname("FAIRPICK_LOG_LEVEL")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->capture_default_str();
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  spdlog::set_default_logger(spdlog::stderr_color_mt("fairpick"));
  spdlog::set_level(spdlog::level::from_str(log_level));
  return Serve(listen);
}
