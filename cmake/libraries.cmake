# The libraries that users link, hence::hence and hence::static. Both are made of the objects that
# the program is, and export only what hence.h declares.
include(GNUInstallDirs)

# What the objects need, as plain linker flags, so that users need not find each dependency.
set(dependency_flags "")
get_target_property(dependencies hence_objects LINK_LIBRARIES)
foreach(dependency IN LISTS dependencies CMAKE_DL_LIBS)
  if(dependency MATCHES "^PkgConfig::(.*)")
    list(APPEND dependency_flags ${${CMAKE_MATCH_1}_LDFLAGS})
  elseif(dependency STREQUAL "Threads::Threads")
    list(APPEND dependency_flags -pthread)
  elseif(dependency STREQUAL "BZip2::BZip2")
    list(APPEND dependency_flags -lbz2)
  elseif(TARGET ${dependency})
    message(FATAL_ERROR "${CMAKE_CURRENT_LIST_FILE} has no linker flags for ${dependency}")
  else()
    list(APPEND dependency_flags -l${dependency})
  endif()
endforeach()
list(REMOVE_DUPLICATES dependency_flags)

set(exports ${CMAKE_CURRENT_LIST_DIR}/package/exports.map)
add_library(hence_shared SHARED)
target_link_libraries(hence_shared PRIVATE hence_objects ${CMAKE_DL_LIBS})
target_link_options(hence_shared PRIVATE LINKER:--version-script=${exports})
set_target_properties(hence_shared PROPERTIES EXPORT_NAME hence LINK_DEPENDS ${exports}
                      VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

# An archive ignores visibility. Once the objects are joined, their hidden names can be made local.
set(joined ${PROJECT_BINARY_DIR}/hence.o)
add_custom_command(OUTPUT ${joined}
  COMMAND ${CMAKE_LINKER} -r -o ${joined}.all $<TARGET_OBJECTS:hence_objects>
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden ${joined}.all ${joined}
  COMMAND ${CMAKE_COMMAND} -E rm ${joined}.all
  DEPENDS hence_objects $<TARGET_OBJECTS:hence_objects> COMMAND_EXPAND_LISTS VERBATIM)
add_library(hence_archive STATIC ${joined})
target_link_libraries(hence_archive INTERFACE ${dependency_flags})
set_target_properties(hence_archive PROPERTIES EXPORT_NAME static LINKER_LANGUAGE C)

foreach(library hence_shared hence_archive)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME hence)
  target_include_directories(${library} INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                             $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
endforeach()
set_target_properties(hence PROPERTIES EXPORT_NAME program)

# The same names as find_package(hence) gives.
add_library(hence::hence ALIAS hence_shared)
add_library(hence::static ALIAS hence_archive)
add_executable(hence::program ALIAS hence)
