fairpick_library(input
  SOURCES input/attribute_reader.cc input/feature_choice.cc input/json_items.cc
          input/totals.cc
          input/column_plan.cc
          input/column_survey.cc input/column_type.cc input/csv_header.cc input/csv_source.cc input/csv_syntax.cc
          input/element_reader.cc input/input_file.cc input/json_source.cc input/labels.cc
          input/array_reader.cc input/numbers.cc input/record_reader.cc input/row_decoder.cc
          input/spelling.cc input/text_reader.cc input/time_reader.cc
  LINKS fairpick::proto fairpick::model absl::flat_hash_map absl::flat_hash_set simdjson::simdjson
        ZLIB::ZLIB)

fairpick_program(fairpick
  SOURCES audience_commands.cc
          command.cc commands.cc console.cc element_commands.cc flags.cc main.cc output.cc
          plot.cc projection.cc review.cc rule_syntax.cc select.cc syntax.cc table.cc upload.cc
  LINKS fairpick::client fairpick::input fairpick::rpc CLI11::CLI11 Eigen3::Eigen)
target_compile_definitions(fairpick PRIVATE FAIRPICK_VERSION="${PROJECT_VERSION}")
add_custom_command(TARGET fairpick POST_BUILD COMMAND fairpick completion bash > fairpick.bash)
