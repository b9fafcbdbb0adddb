# Builds against an installed Hence, or with -DHENCE_GIT=URL against one that is fetched.
cmake_minimum_required(VERSION 3.20)
project(ask LANGUAGES C)

if(HENCE_GIT)
  include(FetchContent)
  FetchContent_Declare(hence GIT_REPOSITORY ${HENCE_GIT} GIT_TAG main)
  FetchContent_MakeAvailable(hence)
else()
  find_package(hence 1.0 REQUIRED)
endif()

add_executable(ask ask.c)
target_link_libraries(ask PRIVATE hence::hence)

add_executable(ask_static ask.c)
target_link_libraries(ask_static PRIVATE hence::static)
