cmake_minimum_required(VERSION 3.20)
project(hence VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "A persistent RDF store with Datalog reasoning")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(HENCE_INSTALL "Add the rules for installing" ${top_level})
option(HENCE_TESTS "Build the tests" OFF)
option(HENCE_FUZZ "Build the fuzzers, with clang; implies the tests and sanitizers" OFF)
option(HENCE_ASSERTIONS "Check internal invariants; the sanitizers imply it" OFF)
option(HENCE_WERROR "Treat warnings as errors" OFF)
set(HENCE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(HENCE_FUZZ)
  set(HENCE_TESTS ON)
  set(HENCE_SANITIZE address,undefined,fuzzer-no-link)
  set_property(SOURCE storage/base/memory.c APPEND PROPERTY COMPILE_DEFINITIONS HENCE_FUZZ)
endif()
if(NOT CMAKE_BUILD_TYPE AND top_level)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes)
if(HENCE_WERROR)
  add_compile_options(-Werror)
endif()
if(HENCE_ASSERTIONS OR HENCE_SANITIZE)
  add_compile_definitions(HENCE_ASSERTIONS)
endif()
if(HENCE_SANITIZE)
  add_compile_options(-fsanitize=${HENCE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${HENCE_SANITIZE})
endif()
if(HENCE_FUZZ)
  # An empty array is a null pointer here, and clang cannot be told to allow just adding 0 to one.
  add_compile_options(-fno-sanitize=pointer-overflow)
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(LIBRARY REQUIRED IMPORTED_TARGET
                  lmdb serd-0 libzstd libxxhash libpcre2-8 libmd)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS storage/*.c wal/*.c reasoner/*.c)
add_library(hence_objects OBJECT ${library_sources})
target_include_directories(hence_objects PUBLIC include .)
target_compile_definitions(hence_objects PRIVATE HENCE_VERSION_TEXT="${PROJECT_VERSION}")
target_link_libraries(hence_objects PUBLIC PkgConfig::LIBRARY Threads::Threads unistring m)

# For the program and the tests. The libraries for users are in cmake/libraries.cmake.
add_library(hence_static STATIC)
target_link_libraries(hence_static PUBLIC hence_objects)
set_target_properties(hence_static PROPERTIES OUTPUT_NAME hence_internal)

file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS tools/*.c)
add_executable(hence ${program_sources})
target_link_libraries(hence PRIVATE hence_static)

# Each file here adds one part's generated sources or further libraries to the targets above.
file(GLOB parts CONFIGURE_DEPENDS cmake/parts/*.cmake)
foreach(part IN LISTS parts)
  include(${part})
endforeach()

include(cmake/libraries.cmake)
if(HENCE_INSTALL)
  include(cmake/install.cmake)
endif()

if(HENCE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
