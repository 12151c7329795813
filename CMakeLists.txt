cmake_minimum_required(VERSION 3.25)
project(fairpick VERSION 0.1.0 LANGUAGES C CXX)

option(FAIRPICK_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
set(FAIRPICK_SANITIZE "" CACHE STRING "Value for -fsanitize, such as address,undefined")

include(cmake/targets.cmake)

find_package(absl CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(Threads REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(client)

if(FAIRPICK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
