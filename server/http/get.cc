#include "server/http/get.h"

#include <utility>  // Boost 1.74 needs it and does not include it.

#include "absl/strings/str_cat.h"
#include "boost/asio/connect.hpp"
#include "boost/asio/ip/tcp.hpp"
#include "boost/asio/write.hpp"
#include "boost/beast/core/flat_buffer.hpp"
#include "boost/beast/http/read.hpp"
#include "boost/beast/http/string_body.hpp"
#include "core/base/text.h"
#include "server/http/address.h"

namespace fairpick {

absl::StatusOr<HttpResponse> HttpGet(const std::string& address, const std::string& path,
                                     absl::Duration timeout) {
  using boost::asio::ip::tcp;
  using boost::system::error_code;
  boost::asio::io_context events;
  tcp::socket socket(events);
  boost::beast::flat_buffer buffer;
  boost::beast::http::response<boost::beast::http::string_body> answer;
  absl::Status outcome = absl::DeadlineExceededError(Printable(address) + " does not answer");

  const auto on_answer = [&](error_code error, size_t /*bytes*/) {
    outcome = error ? absl::UnknownError(error.message()) : absl::OkStatus();
  };
  const auto on_connection = [&](error_code error, const tcp::endpoint& /*peer*/) {
    if (error) {
      outcome = absl::UnavailableError("nothing listens on " + Printable(address));
      return;
    }
    const std::string request = absl::StrCat("GET ", path, " HTTP/1.0\r\n\r\n");
    boost::asio::write(socket, boost::asio::buffer(request), error);
    boost::beast::http::async_read(socket, buffer, answer, on_answer);
  };
  error_code unresolved;
  boost::asio::async_connect(
      socket, tcp::resolver(events).resolve(HostOf(address), PortOf(address), {}, unresolved),
      on_connection);
  events.run_for(absl::ToChronoNanoseconds(timeout));
  if (!outcome.ok()) return outcome;
  return HttpResponse{.status = static_cast<int>(answer.result_int()), .body = answer.body()};
}

}  // namespace fairpick
