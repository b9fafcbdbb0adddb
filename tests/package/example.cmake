# So that the compiler's warnings and the linter see the C example.
add_library(c_example OBJECT ${PROJECT_SOURCE_DIR}/examples/c/ask.c)
target_link_libraries(c_example PRIVATE hence::hence)
