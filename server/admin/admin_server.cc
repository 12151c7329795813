#include "server/admin/admin_server.h"

#include <utility>

#include "core/base/status_macros.h"

namespace fairpick {
namespace {

HttpResponse Verdict(const absl::Status& status, const char* if_ok) {
  return {status.ok() ? 200 : 503, "text/plain",
          absl::StrCat(status.ok() ? if_ok : status.message(), "\n")};
}

}  // namespace

absl::StatusOr<int> AdminServer::Listen(const std::string& address, const Limits& limits) {
  const auto handler = [this](const std::shared_ptr<HttpExchange>& exchange) {
    exchange->Respond(AnswerTo(exchange->request()));
  };
  FAIRPICK_ASSIGN_OR_RETURN(
      http_,
      HttpServer::Start(
          {.listen = address, .purpose = "the admin port", .limits = limits, .handler = handler}));
  return http_->port();
}

void AdminServer::SetServer(const Server* server) {
  MutexLock lock(mutex_);
  server_ = server;
}

HttpResponse AdminServer::AnswerTo(const HttpRequest& request) {
  const std::string& path = request.path;
  if ((request.method != "GET" && request.method != "HEAD") ||
      (path != "/healthz" && path != "/readyz" && path != "/metrics"))
    return {404, "text/plain", "GET /healthz, /readyz or /metrics\n"};
  MutexLock lock(mutex_);
  if (path == "/healthz")
    return Verdict(server_ != nullptr ? server_->CheckAlive() : absl::OkStatus(), "alive");
  if (server_ == nullptr) return Verdict(absl::UnavailableError("starting or stopping"), "");
  if (path == "/readyz") return Verdict(server_->CheckReady(), "ready");
  return {200, "text/plain; version=0.0.4", metrics_.Render(*server_)};
}

}  // namespace fairpick
