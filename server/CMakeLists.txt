fairpick_library(log
  SOURCES log/buffered_sink.cc log/logging.cc
  LINKS fairpick::base gRPC::gpr protobuf::libprotobuf spdlog::spdlog)

fairpick_library(storage
  SOURCES storage/export.cc storage/memory_journal.cc storage/record.cc storage/sync_rounds.cc
  LINKS fairpick::core absl::cord PkgConfig::libxxhash Threads::Threads)

fairpick_library(disk
  SOURCES storage/database.cc storage/disk_journal.cc storage/head_pieces.cc
          storage/disk_parts.cc storage/disk_records.cc storage/open_database.cc
          storage/spare_room.cc
  LINKS fairpick::storage PkgConfig::rocksdb spdlog::spdlog)

fairpick_library(nats
  SOURCES storage/nats/chain.cc storage/nats/connection.cc storage/nats/manifest.cc storage/nats/names.cc
          storage/nats/nats_journal.cc storage/nats/nats_log.cc storage/nats/reading.cc
          storage/nats/server_versions.cc storage/nats/shard.cc
  LINKS fairpick::storage PkgConfig::libnats simdjson::simdjson spdlog::spdlog)

fairpick_library(streams
  SOURCES streams/aliases.cc streams/cluster_catalog.cc streams/count.cc streams/executor.cc streams/freed_memory.cc
          streams/indexer.cc streams/limits.cc streams/load_meter.cc streams/load_queue.cc streams/local_catalog.cc
          streams/machine.cc streams/memory.cc streams/producers.cc streams/read_ahead.cc streams/scheduler.cc
          streams/registry.cc streams/replica.cc streams/replica_changes.cc streams/snapshot_job.cc
          streams/state.cc streams/stream.cc streams/stream_table.cc streams/summarize.cc streams/summary_cache.cc
  LINKS fairpick::storage fairpick::log absl::node_hash_map)

fairpick_library(rpc
  SOURCES rpc/attribute_messages.cc rpc/audience.cc rpc/auth.cc rpc/batch.cc rpc/call.cc rpc/call_log.cc
          rpc/defaults.cc rpc/dispatcher.cc rpc/elements.cc rpc/field_limit.cc rpc/flat_columns.cc rpc/from_proto.cc
          rpc/grpc_call.cc rpc/health.cc rpc/inflate.cc rpc/push.cc rpc/select.cc rpc/server.cc
          rpc/service.cc rpc/summary.cc rpc/to_proto.cc rpc/transfer.cc rpc/watch.cc
  LINKS fairpick::streams fairpick::proto gRPC::grpc++_reflection absl::synchronization
        OpenSSL::Crypto ZLIB::ZLIB)

# Only these files include Boost.Beast, which is slow to compile.
fairpick_library(http
  SOURCES http/connection.cc http/errors.cc http/get.cc http/http_server.cc
  LINKS fairpick::streams Boost::headers OpenSSL::SSL)

foreach(name IN ITEMS index.html page.css controls.mjs dom.mjs moment.mjs page.mjs plot.mjs
                      request.mjs screen.mjs state.mjs words.mjs)
  file(READ http/page/${name} content)
  string(REPLACE "index.html" "" path "/${name}")
  string(REGEX REPLACE ".*\\." "" kind ${name})
  string(REPLACE "mjs" "javascript" kind ${kind})
  string(APPEND page_files
         "{\"${path}\", \"text/${kind}; charset=utf-8\", R\"file(${content})file\"},\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS http/page/${name})
endforeach()
configure_file(http/page.cc.in page.cc @ONLY)
# A change to the page then compiles nothing else.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/page.cc
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

fairpick_library(admin
  SOURCES admin/admin_server.cc admin/metrics.cc admin/probe.cc
          http/connect.cc http/gateway.cc http/http_call.cc http/json.cc http/json_check.cc
          ${CMAKE_CURRENT_BINARY_DIR}/page.cc
  LINKS fairpick::rpc fairpick::http PkgConfig::libbrotlidec PkgConfig::prometheus-cpp-core)

# Health checks are served without descriptors, and reflection needs them to describe the service.
set(health ${CMAKE_CURRENT_BINARY_DIR}/health.pb.cc)
add_custom_command(
  OUTPUT ${health}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${CMAKE_CURRENT_BINARY_DIR}
          health.proto
  DEPENDS health.proto)
add_library(fairpick_health OBJECT ${health})
target_include_directories(fairpick_health SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

fairpick_program(fairpick-server
  SOURCES config_file.cc main.cc settings.cc
  LINKS fairpick::admin fairpick::disk fairpick::nats fairpick_health CLI11::CLI11)
target_compile_definitions(fairpick-server PRIVATE FAIRPICK_VERSION="${PROJECT_VERSION}")
