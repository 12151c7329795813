fairpick_library(storage
  SOURCES storage/memory_journal.cc
  LINKS fairpick::core)

fairpick_library(streams
  SOURCES streams/executor.cc streams/registry.cc streams/stream.cc streams/summary_cache.cc
  LINKS fairpick::storage Threads::Threads spdlog::spdlog)

fairpick_library(rpc
  SOURCES rpc/batch.cc rpc/call.cc rpc/from_proto.cc rpc/push.cc rpc/push_message.cc
          rpc/server.cc rpc/service.cc
          rpc/to_proto.cc rpc/watch.cc
  LINKS fairpick::streams fairpick::proto gRPC::grpc++_reflection absl::synchronization)

fairpick_program(fairpick-server
  SOURCES main.cc
  LINKS fairpick::rpc CLI11::CLI11)
target_compile_definitions(fairpick-server PRIVATE FAIRPICK_VERSION="${PROJECT_VERSION}")
