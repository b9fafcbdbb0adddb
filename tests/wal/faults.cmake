# The library with which crash_test.py spoils the program's calls. It goes beside the program.
add_library(fault_preload MODULE ${CMAKE_CURRENT_LIST_DIR}/fault_preload.c)
target_compile_options(fault_preload PRIVATE -fno-sanitize=all)
target_link_options(fault_preload PRIVATE -fno-sanitize=all)
target_link_libraries(fault_preload PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(fault_preload PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
