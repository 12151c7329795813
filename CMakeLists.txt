cmake_minimum_required(VERSION 3.25)
project(fairpick VERSION 0.1.0 LANGUAGES C CXX)

option(FAIRPICK_PROGRAMS "Build the server and the command line" ${PROJECT_IS_TOP_LEVEL})
option(FAIRPICK_TESTS "Build the tests and benchmarks; needs the programs" ${FAIRPICK_PROGRAMS})
option(FAIRPICK_INSTALL "Add the rules for installing" ${PROJECT_IS_TOP_LEVEL})
option(FAIRPICK_FUZZ "Build the libFuzzer targets; needs Clang and sanitizers" OFF)
option(FAIRPICK_UNITY "Compile the sources of each target as one file" ON)
set(FAIRPICK_SANITIZE "" CACHE STRING "Value for -fsanitize, such as address,undefined")

include(GNUInstallDirs)
include(cmake/targets.cmake)

find_package(absl CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

add_subdirectory(core)
add_subdirectory(proto)
add_subdirectory(client/cpp)

if(FAIRPICK_PROGRAMS)
  find_package(Threads REQUIRED)
  find_package(spdlog CONFIG REQUIRED)
  find_package(CLI11 CONFIG REQUIRED)
  find_package(Eigen3 CONFIG REQUIRED)
  find_package(OpenSSL REQUIRED)
  find_package(simdjson CONFIG REQUIRED)
  find_package(ZLIB REQUIRED)
  find_package(PkgConfig REQUIRED)
  foreach(module IN ITEMS cpp-httplib libnats libutf8proc libxxhash prometheus-cpp-core rocksdb)
    pkg_check_modules(${module} REQUIRED IMPORTED_TARGET ${module})
  endforeach()
  add_subdirectory(server)
  add_subdirectory(client/cli)
endif()

if(FAIRPICK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

# Under a sanitizer, optimising is most of a target's time to build. These run too little to gain.
if(FAIRPICK_SANITIZE AND FAIRPICK_TESTS)
  foreach(target IN ITEMS fairpick fairpick-server fairpick_admin fairpick_proto e2e_test quality_test
                          storage_test streams_test)
    target_compile_options(${target} PRIVATE -O0)
  endforeach()
endif()

if(FAIRPICK_INSTALL)
  include(cmake/install.cmake)
endif()
