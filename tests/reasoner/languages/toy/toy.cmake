# The test's program has the table of languages compiled again, with one line added. That takes the
# place of the library's table, since the linker takes from an archive only what is still missing.
set(table ${PROJECT_SOURCE_DIR}/reasoner/api/language_table.c)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${table})
file(READ ${table} usual_table)
string(REPLACE "    X(ymris_language)" "    X(toy_language) \\\n    X(ymris_language)" toy_table
       "${usual_table}")
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/toy_language_table.c CONTENT "@toy_table@" @ONLY)
target_sources(toy_language_test PRIVATE ${PROJECT_BINARY_DIR}/generated/toy_language_table.c)
