#include "server/http/http_call.h"

#include <utility>

#include "absl/time/clock.h"
#include "core/base/status_macros.h"
#include "server/http/errors.h"
#include "server/http/json.h"
#include "server/http/page.h"

namespace fairpick {
namespace {

constexpr absl::Duration kDefaultTimeout = absl::Minutes(1);
// Converting this much holds up the other connections for less time than a change of threads takes.
constexpr size_t kQuickToConvert = 4 << 10;
// A request is held as it came, in binary and parsed. An answer in JSON is this much larger.
constexpr int64_t kCopiesOfRequest = 3;
constexpr int64_t kJsonFactor = 4;

}  // namespace

void Answer(HttpExchange& exchange, HttpResponse response) {
  response.headers.insert(response.headers.end(), {{"Content-Security-Policy", kPagePolicy},
                                                   {"X-Content-Type-Options", "nosniff"},
                                                   {"Cache-Control", "no-store"}});
  for (const TraceHeader& header : kTraceHeaders) {
    if (const absl::string_view id = exchange.request().Header(header.name); IsTraceId(id))
      response.headers.emplace_back(header.name, id);
  }
  exchange.Respond(std::move(response));
}

HttpCall::HttpCall(Dispatcher& dispatcher, size_t method, std::shared_ptr<HttpExchange> exchange,
                   ConnectRequest connect, Executor& converters)
    : lifetime_(dispatcher.lifetime()),
      dispatcher_(dispatcher),
      method_(method),
      exchange_(std::move(exchange)),
      connect_(std::move(connect)),
      converters_(converters),
      started_at_(absl::Now()),
      request_memory_(dispatcher.runtime().memory, Use::kMessages) {}

HttpCall::~HttpCall() {
  if (!finished_)
    dispatcher_.End(method_, *this, absl::CancelledError(), absl::Now() - started_at_);
}

absl::Status HttpCall::CheckSize(uint64_t bytes) const {
  const int64_t most = dispatcher_.runtime().limits.message_bytes;
  if (std::cmp_less_equal(bytes, most)) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("the request is larger than max, ", most, " bytes (--max-message-bytes)"));
}

absl::Status HttpCall::Reserve(size_t bytes) {
  FAIRPICK_RETURN_IF_ERROR(CheckSize(bytes));
  const bool fits = request_memory_.TrySet(kCopiesOfRequest * static_cast<int64_t>(bytes));
  return fits ? absl::OkStatus() : NoMemoryFor("the request");
}

// Only bytes that have come are reserved, or a client could take the room by promising them.
void HttpCall::Read(std::function<void(grpc::ByteBuffer*)> on_message) {
  if (const absl::Status fits = CheckSize(exchange_->request().content_length.value_or(0));
      !fits.ok())
    return Finish(fits);
  const auto may_hold = [this, self = shared_from_this()](size_t bytes) {
    const absl::Status reserved = Reserve(bytes);
    if (!reserved.ok()) Finish(reserved);
    return reserved.ok();
  };
  exchange_->ReadBody(may_hold, [this, self = shared_from_this(),
                                 on_message = std::move(on_message)](std::string body) {
    const absl::Duration timeout = connect_.timeout.value_or(kDefaultTimeout);
    deadline_ = absl::Now() + timeout;
    exchange_->After(timeout,
                     [self] { self->Finish(absl::DeadlineExceededError("Deadline Exceeded")); });
    if (connect_.message) body = *connect_.message;
    if (body.size() <= kQuickToConvert && connect_.compression.empty())
      return OnMessage(std::move(body), on_message);
    converters_.Post([this, self, on_message, body = std::move(body)]() mutable {
      OnMessage(std::move(body), on_message);
    });
  });
}

void HttpCall::OnMessage(std::string message,
                         const std::function<void(grpc::ByteBuffer*)>& on_message) {
  if (finished_) return;
  absl::StatusOr<grpc::ByteBuffer> wire = ToWire(std::move(message));
  if (!wire.ok()) return Finish(wire.status());
  if (!finished_) on_message(&*wire);
}

absl::StatusOr<grpc::ByteBuffer> HttpCall::ToWire(std::string message) {
  const Limits& limits = dispatcher_.runtime().limits;
  FAIRPICK_ASSIGN_OR_RETURN(
      message, Decompress(connect_.compression, std::move(message), limits.message_bytes));
  FAIRPICK_RETURN_IF_ERROR(Reserve(message.size()));
  if (connect_.content_type == kJsonType) {
    FAIRPICK_ASSIGN_OR_RETURN(
        message, JsonToWire(*dispatcher_.methods()[method_]->input_type(), message, limits));
    FAIRPICK_RETURN_IF_ERROR(CheckSize(message.size()));
  }
  const grpc::Slice slice(message);
  grpc::ByteBuffer wire(&slice, 1);
  FAIRPICK_RETURN_IF_ERROR(dispatcher_.Check(method_, wire));
  return wire;
}

void HttpCall::Respond(const google::protobuf::Message& message) {
  if (finished_) return;
  request_memory_.Set(0);
  const bool in_json = connect_.content_type == kJsonType;
  const auto memory = std::make_shared<Reservation>(dispatcher_.runtime().memory, Use::kMessages);
  if (!memory->TrySet(static_cast<int64_t>(message.ByteSizeLong()) * (in_json ? kJsonFactor : 1)))
    return Finish(NoMemoryFor("the answer"));
  absl::StatusOr<std::string> body = in_json ? ToJson(message) : message.SerializeAsString();
  if (!body.ok()) return Finish(body.status());
  memory->Set(std::ssize(*body));
  End(absl::OkStatus(),
      {.content_type = connect_.content_type, .body = *std::move(body), .owned = memory});
}

void HttpCall::Finish(const absl::Status& status) { End(status, ErrorResponse(status)); }

void HttpCall::End(const absl::Status& status, HttpResponse response) {
  if (finished_.exchange(true)) return;
  dispatcher_.End(method_, *this, status, absl::Now() - started_at_);
  Answer(*exchange_, std::move(response));
}

}  // namespace fairpick
