// The commands about what was shown, and to whom.

#include "absl/strings/str_cat.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/flags.h"
#include "client/cli/output.h"
#include "core/base/status_macros.h"

namespace fairpick::cli {
namespace {

v1::UpdateUserRequest& AddUser(Command& command) {
  auto& request = command.New<v1::UpdateUserRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  command.Argument("USER", *request.mutable_user(), "The user")->required();
  return request;
}

}  // namespace

void DeclareShown(Command& command) {
  command.Describe("Report the impressions of one page", {"catalogue a b --user ann"});
  auto& request = command.New<v1::RecordImpressionsRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  auto& ids = command.New<Texts>();
  command.Argument("ID", ids, "The page's ids, in order")->required();
  command.Field(request, "--user", "USER", "Who saw it", "users");
  command.Field(request, "--places", "N,...", "Their places, if those are not 1, 2 and so on");
  RunsQuietly(command, [&](const Client& client) {
    request.mutable_ids()->Add(ids.begin(), ids.end());
    FAIRPICK_ASSIGN_OR_RETURN(const auto response, client.RecordImpressions(request));
    if (response.not_held() > 0)
      PrintNote(absl::StrCat("ids that are not held: ", response.not_held()));
    return absl::OkStatus();
  });
}

void DeclareHide(Command& command) {
  command.Describe("Keep ids off a user's pages for good", {"catalogue ann a b"});
  v1::UpdateUserRequest& request = AddUser(command);
  auto& ids = command.New<Texts>();
  command.Argument("ID", ids, "The ids")->required();
  RunsQuietly(command, [&](const Client& client) {
    request.mutable_hide()->Add(ids.begin(), ids.end());
    return client.UpdateUser(request);
  });
}

void DeclareForget(Command& command) {
  command.Describe("Erase all that a stream knows of a user", {"catalogue ann"});
  v1::UpdateUserRequest& request = AddUser(command);
  request.set_forget(true);
  RunsQuietly(command, [&](const Client& client) { return client.UpdateUser(request); });
}

void DeclareExposure(Command& command) {
  command.Describe("Print where each value stands against its target", {"catalogue --output csv"});
  const std::string& name = AddName(command);
  RunsOnServer(command, [&, &output = AddOutput(command)](const Client& client) {
    FAIRPICK_ASSIGN_OR_RETURN(const v1::GetExposureResponse report, client.GetExposure(name));
    if (report.values().empty())
      PrintWarning(
          "the stream has no target on an attribute that its elements have; a target on the group "
          "has no name, as in --target '>=1%'");
    return Print(Format(report, output));
  });
}

}  // namespace fairpick::cli
