set(generated ${CMAKE_CURRENT_BINARY_DIR}/fairpick/v1/fairpick)
add_custom_command(
  OUTPUT ${generated}.pb.cc ${generated}.pb.h ${generated}.grpc.pb.cc ${generated}.grpc.pb.h
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR}
          --cpp_out=${CMAKE_CURRENT_BINARY_DIR} --grpc_out=${CMAKE_CURRENT_BINARY_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          fairpick/v1/fairpick.proto
  DEPENDS fairpick/v1/fairpick.proto)

add_library(fairpick_proto STATIC ${generated}.pb.cc ${generated}.grpc.pb.cc)
add_library(fairpick::proto ALIAS fairpick_proto)
set_target_properties(fairpick_proto PROPERTIES EXPORT_NAME proto)
target_include_directories(fairpick_proto SYSTEM PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(fairpick_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
