#include "server/admin/probe.h"

#include <httplib.h>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"

namespace fairpick {
namespace {

httplib::Result AskIfReady(const std::string& address) {
  httplib::Client client(
      "http://" + absl::StrReplaceAll(address, {{"0.0.0.0:", "127.0.0.1:"}, {"[::]:", "[::1]:"}}));
  client.set_connection_timeout(2);
  client.set_read_timeout(2);
  return client.Get("/readyz");
}

}  // namespace

absl::Status Probe(const std::string& admin_listen, const std::string& listen) {
  if (admin_listen != "off") {
    if (const httplib::Result answer = AskIfReady(admin_listen))
      return answer->status == 200
                 ? absl::OkStatus()
                 : absl::UnavailableError(Printable(absl::StripAsciiWhitespace(answer->body)));
  }
  const httplib::Error error = AskIfReady(listen).error();
  const bool connected = error == httplib::Error::Read || error == httplib::Error::Write;
  return connected ? absl::OkStatus()
                   : absl::UnavailableError("nothing listens on " + Printable(listen));
}

}  // namespace fairpick
