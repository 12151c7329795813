#include "server/http/gateway.h"

#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/descriptor.pb.h"
#include "server/http/address.h"
#include "server/http/errors.h"
#include "server/http/http_call.h"
#include "server/http/page.h"

namespace fairpick {
namespace {

constexpr char kCallsPath[] = "/fairpick.v1.FairPickService/";

HttpResponse WrongMethod(absl::string_view message, const char* allowed) {
  HttpResponse response = ErrorResponse(absl::UnimplementedError(message), 405);
  response.headers.emplace_back("Allow", allowed);
  return response;
}

HttpResponse ServePage(const HttpRequest& request) {
  const PageFile* const file = FindPageFile(request.path);
  if (file != nullptr && (request.method == "GET" || request.method == "HEAD"))
    return {.content_type = file->type, .body = std::string(file->content)};
  const std::string hint =
      absl::StrCat("calls are POST ", kCallsPath, "METHOD, and the page is GET /");
  const bool is_usual = request.method == "GET" || request.method == "POST";
  return is_usual ? ErrorResponse(absl::UnimplementedError(hint), 404)
                  : WrongMethod(hint, "GET, HEAD");
}

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::Start(HttpOptions options,
                                                        Dispatcher& dispatcher) {
  std::unique_ptr<Gateway> gateway(new Gateway(options, dispatcher));
  options.handler = std::bind_front(&Gateway::Handle, gateway.get());
  FAIRPICK_ASSIGN_OR_RETURN(gateway->http_, HttpServer::Start(std::move(options)));
  return gateway;
}

Gateway::Gateway(const HttpOptions& options, Dispatcher& dispatcher)
    : dispatcher_(dispatcher),
      is_guarded_(dispatcher.asks_for_tokens() || !options.tls.certificate.empty()),
      is_on_loopback_(IsLoopback(HostOf(options.listen))),
      converters_(std::max<size_t>(4, UsableCores())) {}

// A browser names the site that makes a call. A site may also point a name of its own at this
// address, which gets it nowhere if the server has a certificate or asks for a token.
absl::Status Gateway::CheckSite(const HttpRequest& request) const {
  const std::string authority(request.Header("host"));
  const absl::string_view origin = request.Header("origin");
  if (request.headers.contains("origin") && origin != "http://" + authority &&
      origin != "https://" + authority)
    return absl::PermissionDeniedError(
        absl::StrCat("the site ", Quote(origin), " may not call this server"));
  // With a GET it says only whether that is this one. Any site may link to the page.
  const absl::string_view site = request.Header("sec-fetch-site");
  if (request.path.starts_with(kCallsPath) && (site == "cross-site" || site == "same-site"))
    return absl::PermissionDeniedError("another site may not call this server");

  // Over plain HTTP to a name, a browser marks a GET in neither way.
  const bool may_be_browser = request.headers.contains("origin") ||
                              (request.method == "GET" && request.path.starts_with(kCallsPath));
  const std::string host = absl::AsciiStrToLower(HostOf(authority));
  if (is_guarded_ || IsIpAddress(host) || host == "localhost" ||
      (!may_be_browser && !is_on_loopback_))
    return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(
      "without tokens or TLS, call this server by its address or as localhost, not as ",
      Quote(host)));
}

void Gateway::Handle(const std::shared_ptr<HttpExchange>& exchange) {
  const HttpRequest& request = exchange->request();
  if (const absl::Status allowed = CheckSite(request); !allowed.ok())
    return Answer(*exchange, ErrorResponse(allowed));
  absl::string_view name = request.path;
  if (!absl::ConsumePrefix(&name, kCallsPath)) return Answer(*exchange, ServePage(request));
  if (std::optional<HttpResponse> refusal = StartCall(name, exchange))
    Answer(*exchange, *std::move(refusal));
}

std::optional<HttpResponse> Gateway::StartCall(absl::string_view method_name,
                                               const std::shared_ptr<HttpExchange>& exchange) {
  const auto& methods = dispatcher_.methods();
  const auto found = std::ranges::find(
      methods, method_name, [](const auto* each) { return absl::string_view(each->name()); });
  if (found == methods.end())
    return ErrorResponse(absl::UnimplementedError("there is no method " + Quote(method_name)));
  const google::protobuf::MethodDescriptor& method = **found;
  if (method.client_streaming() || method.server_streaming())
    return ErrorResponse(absl::UnimplementedError(method.name() + " streams, so it needs gRPC"));

  const HttpRequest& request = exchange->request();
  const bool only_reads =
      method.options().idempotency_level() == google::protobuf::MethodOptions::NO_SIDE_EFFECTS;
  if (request.method != "POST" && !(request.method == "GET" && only_reads)) {
    const char* const allowed = only_reads ? "GET, POST" : "POST";
    return WrongMethod(absl::StrCat(method.name(), " takes only ", allowed), allowed);
  }
  absl::StatusOr<ConnectRequest> connect = ReadConnectRequest(request);
  if (!connect.ok()) return ErrorResponse(connect.status());
  // A form on any site can send other types, while these need this server's consent.
  if (connect->content_type != kJsonType && connect->content_type != kProtoType) {
    return ErrorResponse(request.method == "GET"
                             ? Invalid("add encoding=json to the query")
                             : Invalid("send the header Content-Type: ", kJsonType),
                         415);
  }
  const size_t index = found - methods.begin();
  dispatcher_.Start(index, std::make_shared<HttpCall>(dispatcher_, index, exchange,
                                                      *std::move(connect), converters_));
  return std::nullopt;
}

}  // namespace fairpick
