# Each *_test.c is a cmocka program and each *_test.py a unittest script. The other C files in a
# folder are linked into that folder's tests, and those in support/ and reference/ into all.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)
find_program(PYTHON python3 HINTS /usr/bin REQUIRED)
get_filename_component(shared ${PROJECT_SOURCE_DIR}/../shared ABSOLUTE)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c reference/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC hence_static PkgConfig::CMOCKA)
target_compile_definitions(test_support PUBLIC HENCE_PROGRAM="$<TARGET_FILE:hence>"
                           HENCE_SOURCE_DIR="${PROJECT_SOURCE_DIR}" HENCE_SHARED_DIR="${shared}")

# The runner notes each case's outcome, and exits with 77 if all were skipped.
function(add_cases name program)
  add_test(NAME ${name} COMMAND ${PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/support/run_cases.py
           ${CMAKE_CURRENT_BINARY_DIR}/cases/${name}.json ${program})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600 SKIP_RETURN_CODE 77)
endfunction()

file(GLOB_RECURSE c_tests CONFIGURE_DEPENDS *_test.c)
foreach(source IN LISTS c_tests)
  get_filename_component(name ${source} NAME_WE)
  get_filename_component(folder ${source} DIRECTORY)
  file(RELATIVE_PATH group ${CMAKE_CURRENT_SOURCE_DIR} ${folder})
  string(MAKE_C_IDENTIFIER ${group} group)
  if(NOT TARGET ${group}_helpers)
    file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
    list(FILTER helpers EXCLUDE REGEX "_(test|preload|main)\\.c$")
    if(helpers)
      add_library(${group}_helpers STATIC ${helpers})
      target_link_libraries(${group}_helpers PUBLIC test_support)
    else()
      add_library(${group}_helpers ALIAS test_support)
    endif()
  endif()
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE ${group}_helpers)
  add_dependencies(${name} hence)
  add_cases(${name} $<TARGET_FILE:${name}>)
endforeach()

file(GLOB_RECURSE python_tests CONFIGURE_DEPENDS *_test.py)
foreach(script IN LISTS python_tests)
  get_filename_component(name ${script} NAME_WE)
  add_cases(${name} ${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT
    "HENCE=$<TARGET_FILE:hence>;HENCE_SANITIZE=${HENCE_SANITIZE};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support")
endforeach()

# Whatever else a folder's tests need built.
file(GLOB_RECURSE extras CONFIGURE_DEPENDS *.cmake)
foreach(extra IN LISTS extras)
  include(${extra})
endforeach()
