// The commands that read, change and remove elements.

#include <iostream>

#include "absl/strings/str_split.h"
#include "client/cli/commands.h"
#include "client/cli/console.h"
#include "client/cli/flags.h"
#include "client/cli/input/spelling.h"
#include "client/cli/output.h"
#include "core/base/status_macros.h"
#include "core/base/text.h"
#include "google/protobuf/util/time_util.h"

namespace fairpick::cli {
namespace {

// A value that is JSON has JSON's meaning, and any other is a text.
absl::Status ParseAttributes(const Texts& entries, google::protobuf::Struct& attributes) {
  for (const std::string& entry : entries) {
    const std::pair<std::string, std::string> parts =
        absl::StrSplit(entry, absl::MaxSplits('=', 1));
    if (parts.second.empty())
      return UsageError(
          absl::StrCat("--set: ", Quote(entry), " is not NAME=VALUE; --unset removes one"));
    google::protobuf::Value& value = (*attributes.mutable_fields())[parts.first];
    if (!ParseJson("--set", parts.second, value).ok()) value.set_string_value(parts.second);
  }
  return absl::OkStatus();
}

absl::Status FailIfAny(const google::protobuf::RepeatedPtrField<std::string>& missing) {
  return missing.empty() ? absl::OkStatus()
                         : absl::NotFoundError("ids that are not held: " +
                                               ListSome({missing.begin(), missing.end()}));
}

}  // namespace

void DeclareGet(Command& command) {
  command.Describe("Print elements as they were pushed", {"catalogue a b --output json"});
  const std::string& name = AddName(command);
  auto& ids = command.New<Texts>();
  command.Argument("ID", ids, "The ids")->required();
  RunsOnServer(command, [&, &output = AddOutput(command)](const Client& client) {
    FAIRPICK_ASSIGN_OR_RETURN(const v1::GetElementsResponse found, client.GetElements(name, ids));
    if (!found.elements().empty())
      FAIRPICK_RETURN_IF_ERROR(Print(Format(found.elements(), output)));
    return FailIfAny(found.missing());
  });
}

void DeclareElements(Command& command) {
  command.Describe("Print all elements that match, in order of id",
                   {"catalogue --where 'x<5' --output json"});
  auto& request = command.New<v1::ListElementsRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  AddWhere(command, *request.mutable_where());
  auto& vectors = command.New<bool>();
  command.Switch("--vectors", vectors, "Print the vectors too");
  RunsOnServer(command, [&, &output = AddOutput(command)](const Client& client) {
    request.set_page_size(10'000);
    Elements held;  // A table needs all rows to know its columns.
    absl::Status printed;
    FAIRPICK_RETURN_IF_ERROR(
        client.ListElements(request, [&](const v1::ListElementsResponse& page) {
          for (v1::Element element : page.elements()) {
            if (!vectors) element.clear_vector();
            *held.Add() = element;
          }
          if (output == "json" || page.next_page_token().empty())
            printed = Print(Format(std::exchange(held, Elements()), output));
          return printed.ok();
        }));
    return printed;
  });
}

void DeclareEdit(Command& command) {
  command.Describe("Change what is given of some elements",
                   {"catalogue a b --set price=9.99 --set 'tags=[\"sale\"]' --unset score"});
  auto& request = command.New<v1::UpdateElementsRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  auto& ids = command.New<Texts>();
  command.Argument("ID", ids, "The ids")->required();
  auto& change = command.New<v1::ElementUpdate>();
  command.Read<Texts>(
      "--set", "NAME=VALUE", "An attribute: a text, or a number or list in JSON",
      [&](const Texts& entries) { return ParseAttributes(entries, *change.mutable_attributes()); });
  command.Field(change, "--score", "S", "The new score");
  command.Field(change, "--group", "LABEL", "The new group");
  command.Field(change, "--payload", "TEXT", "The new payload");
  command.Field(request, "--unset", "NAME", "An attribute, score or payload to take away");
  RunsQuietly(command, [&](const Client& client) {
    for (const std::string& id : ids) (*request.add_elements() = change).set_id(id);
    FAIRPICK_ASSIGN_OR_RETURN(const v1::UpdateElementsResponse response,
                              client.UpdateElements(request));
    return FailIfAny(response.missing());
  });
}

void DeclareRemove(Command& command) {
  command.Describe("Take elements out of a stream", {"shop a b", "catalogue --where 'x>=5'"});
  auto& request = command.New<v1::RemoveElementsRequest>();
  command.Argument("NAME", *request.mutable_stream(), "The stream")->required();
  auto& ids = command.New<Texts>();
  command.Argument("ID", ids, "The ids. Default: all that match --where");
  AddWhere(command, *request.mutable_where());
  command.Read<std::string>(
      "--time", "TIME", "When they were taken down. Earlier pushes are late",
      [&](const std::string& text) {
        FAIRPICK_ASSIGN_OR_RETURN(const absl::Time time, ParseTime("--time", text));
        *request.mutable_time() =
            google::protobuf::util::TimeUtil::MicrosecondsToTimestamp(absl::ToUnixMicros(time));
        return absl::OkStatus();
      });
  RunsQuietly(command, [&](const Client& client) {
    if (ids.empty() && request.where().empty()) return UsageError("ID is required, or --where");
    request.mutable_ids()->Add(ids.begin(), ids.end());
    FAIRPICK_ASSIGN_OR_RETURN(const v1::RemoveElementsResponse response,
                              client.RemoveElements(request));
    if (response.has_removed()) std::cerr << "removed " << response.removed() << "\n";
    return absl::OkStatus();
  });
}

}  // namespace fairpick::cli
