fairpick_library(client
  SOURCES cpp/client.cc cpp/connection.cc cpp/pusher.cc
  LINKS fairpick::proto absl::statusor absl::time absl::function_ref)

fairpick_library(input
  SOURCES cli/input/column_plan.cc cli/input/csv_reader.cc cli/input/element_reader.cc
          cli/input/parse.cc
  LINKS fairpick::proto fairpick::model)

fairpick_library(cli
  SOURCES cli/commands.cc cli/flags.cc cli/output.cc cli/table.cc cli/upload.cc
  LINKS fairpick::client fairpick::input fairpick::rpc)

fairpick_program(fairpick
  SOURCES cli/main.cc
  LINKS fairpick::cli CLI11::CLI11)
target_compile_definitions(fairpick PRIVATE FAIRPICK_VERSION="${PROJECT_VERSION}")
