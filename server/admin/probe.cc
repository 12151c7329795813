#include "server/admin/probe.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "core/base/text.h"
#include "server/http/get.h"

namespace fairpick {
namespace {

absl::StatusOr<HttpResponse> AskIfReady(const std::string& address) {
  return HttpGet(absl::StrReplaceAll(address, {{"0.0.0.0:", "127.0.0.1:"}, {"[::]:", "[::1]:"}}),
                 "/readyz", absl::Seconds(2));
}

}  // namespace

absl::Status Probe(const std::string& admin_listen, const std::string& listen) {
  if (admin_listen != "off") {
    const absl::StatusOr<HttpResponse> answer = AskIfReady(admin_listen);
    if (answer.ok() && answer->status != 200)
      return absl::UnavailableError(Printable(absl::StripAsciiWhitespace(answer->body)));
    if (answer.ok() || absl::IsDeadlineExceeded(answer.status())) return answer.status();
  }
  // The kernel takes connections even for a process that is stopped, but only a live one objects.
  absl::Status objection = AskIfReady(listen).status();
  if (objection.ok()) return absl::UnavailableError(Printable(listen) + " is not a gRPC port");
  return absl::IsUnknown(objection) ? absl::OkStatus() : objection;
}

}  // namespace fairpick
