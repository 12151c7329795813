// Raw bytes to the real gateway, over loopback. If the first byte is a method's number, the rest is
// sent as that method's JSON.

#include <arpa/inet.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

#include "absl/strings/match.h"
#include "server/http/gateway.h"
#include "server/rpc/server.h"
#include "tests/fuzz/seeds.h"

namespace fairpick::testing {
namespace {

constexpr char kCalls[] = "/fairpick.v1.FairPickService/";

std::string Post(const std::string& method, absl::string_view headers, absl::string_view body) {
  return absl::StrCat("POST ", kCalls, method, " HTTP/1.1\r\nHost: localhost\r\n",
                      "Content-Type: application/json\r\n", headers, "\r\n\r\n", body);
}

std::string Exchange(int port, const std::string& request) {
  const int link = socket(AF_INET, SOCK_STREAM, 0);
  const sockaddr_in address{AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}};
  if (connect(link, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) std::abort();
  send(link, request.data(), request.size(), MSG_NOSIGNAL);
  shutdown(link, SHUT_WR);
  std::string answer;
  char block[4'096];
  for (ssize_t size = 0; (size = read(link, block, sizeof block)) > 0;) answer.append(block, size);
  const linger at_once{1, 0};  // Or the closed connections would use up the ports.
  setsockopt(link, SOL_SOCKET, SO_LINGER, &at_once, sizeof at_once);
  close(link);
  return answer;
}

std::string Numbered(const std::string& method, const std::string& json) {
  const std::vector<Method> methods = Methods();
  return static_cast<char>(std::ranges::find(methods, method, &Method::name) - methods.begin()) +
         json;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  google::protobuf::SetLogHandler(nullptr);
  WriteSeeds(
      {Numbered("CreateStream", R"({"name": "s", "config": {"dimension": 2, "keep": "KEEP_ALL",
           "fairness": {"quotas": {"": 2}}, "window": {"duration": "1.5s"}}})"),
       Numbered("PushBatch", R"({"stream": "s", "elements": [{"id": "a\u00e9\"", "vector": [1, 2e3],
           "score": 9007199254740992, "time": "2024-05-17T21:30:00Z", "payload": "eA==",
           "attributes": {"t": ["x", 1, true, null], "n": -2.5}}]})"),
       Numbered("Select", R"({columns: {ids: ['a', 'b'], vectors: [1, 2], timeMicros: ["1", 2.0],
           attributes: {n: {numbers: [1, "NaN"]}}}, options: {fairness: {k: 1}, seed: 1e18}})"),
       Post("ListStreams", "Transfer-Encoding: chunked\r\nExpect: 100-continue",
            "2;a=b\r\n{}\r\n0\r\nTrailer: x\r\n\r\nHEAD / HTTP/1.0\r\nHost: [::1]:1\r\n\r\n"),
       Post("ListStreams", "Content-Encoding: br\r\nContent-Length: 6", "\x8b\x01\x80{}\x03"),
       absl::StrCat("GET ", kCalls,
                    "GetStream?encoding=proto&base64=1&connect=v1&compression=identity&"
                    "message=CgF%7A HTTP/1.1\r\nHost: 127.0.0.1\r\nConnect-Timeout-Ms: 99\r\n"
                    "X-Request-Id: a\r\nOrigin: http://127.0.0.1\r\n\r\n")});
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const Limits kSmall{.dimension = 20,
                             .k = 20,
                             .effort = 30,
                             .ladder_depth = 200,
                             .message_bytes = 100'000,
                             .streams = 20};
  static Server* const server = Server::Start({.registry = {.limits = kSmall}}).value().release();
  static const Gateway* const gateway =
      Gateway::Start({.listen = "127.0.0.1:0"}, server->dispatcher()).value().release();
  const auto& methods = server->dispatcher().methods();
  std::string request(reinterpret_cast<const char*>(data), size);
  const bool is_json = size > 0 && data[0] < methods.size();
  if (is_json) {
    request = Post(methods[data[0]]->name(), absl::StrCat("Content-Length: ", size - 1),
                   request.substr(1));
  }
  const std::string answer = Exchange(gateway->port(), request);
  if (is_json && !absl::StartsWith(answer, "HTTP/1.1 ")) std::abort();
  if (absl::StartsWith(answer, "HTTP/1.1 500")) std::abort();
  return 0;
}

}  // namespace fairpick::testing
