#include "server/http/gateway.h"

#include <arpa/inet.h>
#include <httplib.h>

#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "fairpick/v1/fairpick.pb.h"
#include "grpcpp/channel.h"
#include "grpcpp/generic/generic_stub.h"
#include "server/http/connect.h"
#include "server/http/page.h"

namespace fairpick {
namespace {

constexpr size_t kHttpThreads = 32;
// The library cannot tell when a client has gone, so every call needs an end.
constexpr absl::Duration kDefaultTimeout = absl::Minutes(1);
constexpr char kJson[] = "application/json";
constexpr char kProto[] = "application/proto";

const google::protobuf::ServiceDescriptor& Service() {
  return *v1::Stream::descriptor()->file()->service(0);
}

std::string ContentTypeOf(const httplib::Request& request) {
  const std::string type = absl::AsciiStrToLower(request.get_header_value("Content-Type"));
  return std::string(absl::StripAsciiWhitespace(absl::string_view(type).substr(0, type.find(';'))));
}

bool IsAddress(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
         inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

void Refuse(const absl::Status& error, httplib::Response& response, int http_status = 0) {
  response.status = http_status != 0 ? http_status : HttpStatusOf(error.code());
  response.set_content(ErrorAsJson(error), kJson);
}

}  // namespace

absl::StatusOr<std::unique_ptr<Gateway>> Gateway::Start(GatewayOptions options, Server& server) {
  auto http = options.tls_cert.empty()
                  ? std::make_unique<httplib::Server>()
                  : std::make_unique<httplib::SSLServer>(
                        options.tls_cert.c_str(), options.tls_key.c_str(),
                        options.tls_client_ca.empty() ? nullptr : options.tls_client_ca.c_str());
  if (!http->is_valid()) return Invalid("cannot serve HTTPS with this certificate and key");
  std::unique_ptr<Gateway> gateway(new Gateway(std::move(options), server, std::move(http)));
  FAIRPICK_ASSIGN_OR_RETURN(gateway->port_,
                            gateway->listener_.Listen(gateway->options_.listen, "HTTP"));
  return gateway;
}

Gateway::Gateway(GatewayOptions options, Server& server, std::unique_ptr<httplib::Server> http)
    : options_(std::move(options)),
      message_bytes_(server.runtime().limits.message_bytes),
      channel_(server.InProcessChannel()),
      listener_(std::move(http), kHttpThreads) {
  listener_.http().set_default_headers({{"Content-Security-Policy", kPagePolicy},
                                        {"X-Content-Type-Options", "nosniff"},
                                        {"Cache-Control", "no-store"}});
  // The library would read the whole body of any other request before it finds no handler.
  listener_.http().set_pre_routing_handler([this](const httplib::Request& request,
                                                  httplib::Response& response) {
    if (request.method == "POST" && request.path.starts_with("/" + Service().full_name() + "/") &&
        request.path.find_first_of("\r\n") == std::string::npos)
      return httplib::Server::HandlerResponse::Unhandled;
    const PageFile* const file = FindPageFile(request.path);
    if (const absl::Status allowed = CheckSite(request); !allowed.ok()) {
      Refuse(allowed, response);
    } else if (file != nullptr && (request.method == "GET" || request.method == "HEAD")) {
      response.set_content(file->content.data(), file->content.size(), file->type);
    } else {
      Refuse(absl::UnimplementedError("calls are POST /" + Service().full_name() +
                                      "/METHOD, and the page is GET /"),
             response, request.method == "GET" || request.method == "POST" ? 404 : 405);
    }
    return httplib::Server::HandlerResponse::Handled;
  });
  listener_.http().Post(
      ".*", [this](const httplib::Request& request, httplib::Response& response,
                   const httplib::ContentReader& reader) { Post(request, reader, response); });
}

Gateway::~Gateway() {
  listener_.StopAccepting();
  stopping_ = true;
  for (const absl::Time deadline = absl::Now() + options_.drain_timeout;;
       absl::SleepFor(absl::Milliseconds(5))) {
    MutexLock lock(mutex_);
    if (!calls_.empty() && absl::Now() < deadline) continue;
    for (grpc::ClientContext* call : calls_) call->TryCancel();
    return;
  }
}

// A browser names the site that makes a call. A site may also point a name of its own at this
// address, which gets it nowhere if the server has a certificate or asks for a token.
absl::Status Gateway::CheckSite(const httplib::Request& request) const {
  const std::string authority = request.get_header_value("Host");
  const std::string origin = request.get_header_value("Origin");
  const bool from_browser = request.has_header("Origin");
  if (from_browser && origin != "http://" + authority && origin != "https://" + authority)
    return absl::PermissionDeniedError(
        absl::StrCat("the site ", Quote(origin), " may not call this server"));
  const std::string host = absl::AsciiStrToLower(HostOf(authority));
  if (options_.tokens || !options_.tls_cert.empty() || IsAddress(host) || host == "localhost" ||
      (!from_browser && !IsLoopback(HostOf(options_.listen))))
    return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(
      "without tokens or TLS, call this server by its address or as localhost, not as ",
      Quote(host)));
}

absl::StatusOr<std::string> Gateway::Admit(const httplib::Request& request) const {
  FAIRPICK_RETURN_IF_ERROR(CheckSite(request));
  std::string name = request.path.substr(Service().full_name().size() + 2);
  const auto method = std::ranges::find(methods_, name, &Method::name);
  if (method == methods_.end())
    return absl::UnimplementedError("there is no method " + Quote(name));
  FAIRPICK_RETURN_IF_ERROR(
      Caller(options_.tokens.get(), request.get_header_value("Authorization"), method->access)
          .Admit());
  const google::protobuf::MethodDescriptor& described = *Service().FindMethodByName(name);
  if (described.client_streaming() || described.server_streaming())
    return absl::UnimplementedError(name + " streams, so it needs gRPC");
  return name;
}

void Gateway::Post(const httplib::Request& request, const httplib::ContentReader& reader,
                   httplib::Response& response) {
  const std::string type = ContentTypeOf(request);
  const bool known_type = type == kJson || type == kProto;
  const absl::StatusOr<std::string> name = Admit(request);

  // A refused body is read too, or else the client might not get the answer.
  std::string body;
  size_t received = 0;
  absl::Status whole;
  const absl::Cleanup uncount = [&] { body_bytes_ -= body.size(); };
  const auto receive = [&](const char* bytes, size_t size) {
    if ((received += size) > message_bytes_) {
      whole = absl::ResourceExhaustedError(absl::StrCat(
          "the request is larger than max, ", message_bytes_, " bytes (--max-message-bytes)"));
    } else if (body_bytes_ > 4 * message_bytes_ || stopping_) {
      whole = absl::UnavailableError("the server is too busy for the request, or shutting down");
    } else if (name.ok() && known_type && whole.ok()) {
      body_bytes_ += size;
      body.append(bytes, size);
    }
    return received <= 2 * message_bytes_ && !stopping_;
  };
  const bool has_body =
      request.has_header("Content-Length") || request.has_header("Transfer-Encoding");
  if (has_body && !request.is_multipart_form_data() && !reader(receive))
    whole.Update(Invalid("the request's body cannot be read"));
  if (!name.ok()) return Refuse(name.status(), response);
  // A form on any site can send other types, while these need this server's consent.
  if (!known_type) return Refuse(Invalid("send the header Content-Type: ", kJson), response, 415);
  if (!whole.ok()) return Refuse(whole, response);

  const google::protobuf::MethodDescriptor& method = *Service().FindMethodByName(*name);
  absl::StatusOr<std::string> message =
      type == kJson ? JsonToWire(*method.input_type(), body) : body;
  if (message.ok()) message = Call(request, *message);
  if (message.ok() && type == kJson) message = WireToJson(*method.output_type(), *message);
  message.ok() ? response.set_content(*message, type) : Refuse(message.status(), response);
}

absl::StatusOr<std::string> Gateway::Call(const httplib::Request& request,
                                          const std::string& wire) {
  absl::Duration timeout = kDefaultTimeout;
  if (const std::string asked = request.get_header_value("Connect-Timeout-Ms"); !asked.empty()) {
    int64_t milliseconds = 0;
    if (asked.size() > 10 || !absl::SimpleAtoi(asked, &milliseconds) || milliseconds <= 0)
      return Invalid("Connect-Timeout-Ms is ", Quote(asked),
                     ", must be a positive number of up to ten digits");
    timeout = absl::Milliseconds(milliseconds);
  }
  grpc::ClientContext context;
  context.set_deadline(absl::ToChronoTime(absl::Now() + timeout));
  // Admit() has found it among the tokens, so it is fit for a header.
  if (options_.tokens)
    context.AddMetadata("authorization", request.get_header_value("Authorization"));
  {
    MutexLock lock(mutex_);
    if (stopping_) return absl::UnavailableError("the server is shutting down");
    calls_.insert(&context);
  }
  const grpc::Slice slice(wire);
  grpc::ByteBuffer answer;
  grpc::Status status;
  {
    grpc::CompletionQueue queue;
    const auto call =
        grpc::GenericStub(channel_).PrepareUnaryCall(&context, request.path, {&slice, 1}, &queue);
    call->StartCall();
    call->Finish(&answer, &status, &context);
    void* tag = nullptr;
    bool ok = false;
    queue.Next(&tag, &ok);
  }
  {
    MutexLock lock(mutex_);
    calls_.erase(&context);
  }
  grpc::Slice bytes;
  if (status.ok()) status = answer.DumpToSingleSlice(&bytes);
  if (!status.ok())
    return absl::Status(static_cast<absl::StatusCode>(status.error_code()), status.error_message());
  return std::string(bytes.begin(), bytes.end());
}

}  // namespace fairpick
