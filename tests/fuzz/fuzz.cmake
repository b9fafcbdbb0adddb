# The targets go into the replay test, and with HENCE_FUZZ into libFuzzer's program.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/targets/*.c)
set(program_parsers common/json.c common/strings.c common/terminal.c server/exchange/access.c
    server/exchange/exchange.c server/http/library.c server/http/media.c shell/editor.c
    shell/outline.c shell/script.c shell/signals.c shell/words.c)
list(TRANSFORM program_parsers PREPEND ${PROJECT_SOURCE_DIR}/tools/)
# Left out of the compile commands, since clang-tidy misreads va_start in a file's second one.
add_library(fuzzed_parsers OBJECT ${program_parsers})
set_target_properties(fuzzed_parsers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
foreach(kind COMPILE_DEFINITIONS COMPILE_OPTIONS INCLUDE_DIRECTORIES)
  set_property(TARGET fuzzed_parsers PROPERTY ${kind} $<TARGET_PROPERTY:fuzz_helpers,${kind}>)
endforeach()
target_sources(fuzz_helpers PRIVATE ${fuzz_sources} $<TARGET_OBJECTS:fuzzed_parsers>)
target_include_directories(fuzz_helpers SYSTEM PRIVATE ${HTTP_INCLUDE_DIRS})
target_include_directories(fuzzed_parsers SYSTEM PRIVATE ${HTTP_INCLUDE_DIRS} ${EDIT_INCLUDE_DIRS})
target_link_libraries(fuzz_helpers PRIVATE PkgConfig::EDIT ${CMAKE_DL_LIBS})

# Compiled in any case, so that the warnings and the lint checks see it.
add_library(fuzzer_entry OBJECT fuzz/fuzzer_main.c)
target_link_libraries(fuzzer_entry PUBLIC fuzz_helpers)

if(HENCE_FUZZ)
  add_executable(hence_fuzz)
  target_link_libraries(hence_fuzz PRIVATE fuzzer_entry)
  target_link_options(hence_fuzz PRIVATE -fsanitize=fuzzer)
  set_property(SOURCE fuzz/harness.c APPEND PROPERTY COMPILE_DEFINITIONS HENCE_FUZZ)
endif()
