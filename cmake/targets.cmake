# Settings that every target of the project shares.

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

# Most of a file's compile time goes into the libraries' headers, which a unity build reads once for
# each target. The price is that names local to a file must differ within their target.
set(CMAKE_UNITY_BUILD ${FAIRPICK_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

if(FAIRPICK_SANITIZE)
  add_compile_options(-fsanitize=${FAIRPICK_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_compile_definitions(FAIRPICK_ASSERTIONS)
  add_link_options(-fsanitize=${FAIRPICK_SANITIZE})
endif()

if(FAIRPICK_FUZZ)
  # Counters alone: tracing every comparison would make the tests of this build too slow.
  add_compile_options(-fsanitize-coverage=inline-8bit-counters,pc-table)
endif()

function(fairpick_configure target)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LINKS")
  target_sources(${target} PRIVATE ${arg_SOURCES})
  target_link_libraries(${target} PUBLIC ${arg_LINKS})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_features(${target} PUBLIC cxx_std_20)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    # The kernels keep vectors in arrays, which SVE's types cannot be in. NEON serves instead.
    target_compile_definitions(${target} PRIVATE
      "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
  endif()
  # Designated initializers leave fields at their defaults on purpose.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wno-missing-field-initializers)
  # Another compiler's new warning must not stop a user's build.
  if(PROJECT_IS_TOP_LEVEL AND "$ENV{FAIRPICK_WERROR}")
    target_compile_options(${target} PRIVATE -Werror)
  endif()
endfunction()

# fairpick_library(name SOURCES ... LINKS ...) defines fairpick::name.
function(fairpick_library name)
  add_library(fairpick_${name} STATIC)
  add_library(fairpick::${name} ALIAS fairpick_${name})
  set_target_properties(fairpick_${name} PROPERTIES EXPORT_NAME ${name})
  fairpick_configure(fairpick_${name} ${ARGN})
endfunction()

function(fairpick_program name)
  add_executable(${name})
  fairpick_configure(${name} ${ARGN})
endfunction()

# fairpick_publish_headers(NAME HEADER... [RELEASED FILE]) offers these headers of the current folder
# to other projects as fairpick/NAME/..., with all that they include. They are copies with that prefix
# in their own includes too, since "core/config.h" could be anyone's. Any other path that the FILE
# lists forwards to them.
set(FAIRPICK_PUBLIC_INCLUDE ${PROJECT_BINARY_DIR}/include)
function(fairpick_publish_headers name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" RELEASED "")
  set(unread ${arg_UNPARSED_ARGUMENTS})
  while(unread)
    list(POP_FRONT unread header)
    list(APPEND headers ${header})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
    file(STRINGS ${header} included REGEX "^#include \"${name}/")
    list(TRANSFORM included REPLACE "^#include \"${name}/(cpp/)?(.*)\"" "\\2")
    list(APPEND unread ${included})
    list(REMOVE_DUPLICATES unread)
    list(REMOVE_ITEM unread ${headers})
  endwhile()
  if(arg_RELEASED)
    file(STRINGS ${arg_RELEASED} retired REGEX "^[^#]")
    list(REMOVE_ITEM retired ${headers})
    list(TRANSFORM arg_UNPARSED_ARGUMENTS REPLACE ".+" "#include \"fairpick/${name}/\\0\"\n")
    list(JOIN arg_UNPARSED_ARGUMENTS "" forward)
    foreach(header IN LISTS retired)
      file(CONFIGURE OUTPUT ${FAIRPICK_PUBLIC_INCLUDE}/fairpick/${name}/${header} CONTENT ${forward})
    endforeach()
  endif()
  foreach(header IN LISTS headers)
    set(copy ${FAIRPICK_PUBLIC_INCLUDE}/fairpick/${name}/${header})
    get_filename_component(folder ${copy} DIRECTORY)
    file(MAKE_DIRECTORY ${folder})
    add_custom_command(
      OUTPUT ${copy}
      COMMAND sed -E "/^.include/ s,\"(core|client)(/cpp)?/,\"fairpick/\\1/,"
              ${CMAKE_CURRENT_SOURCE_DIR}/${header} > ${copy}
      DEPENDS ${header}
      VERBATIM)
    list(APPEND copies ${copy})
  endforeach()
  add_custom_target(fairpick_${name}_headers ALL DEPENDS ${copies})
  add_dependencies(fairpick_${name} fairpick_${name}_headers)
  target_include_directories(fairpick_${name} SYSTEM INTERFACE
    $<BUILD_INTERFACE:${FAIRPICK_PUBLIC_INCLUDE}> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endfunction()

find_program(CCACHE ccache)
if(CCACHE AND PROJECT_IS_TOP_LEVEL)
  # With paths relative to the project, checkouts in different folders share their results.
  set(CMAKE_CXX_COMPILER_LAUNCHER
      env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1 ${CCACHE})
endif()
