# The program's list of commands: one for each file NAME_command.c, in the order of the names.
file(GLOB command_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/*/*_command.c)
list(TRANSFORM command_files REPLACE ".*/(.*)_command\\.c$" "\\1" OUTPUT_VARIABLE command_names)
list(SORT command_names)
set(declarations "")
set(addresses "")
foreach(name IN LISTS command_names)
  string(APPEND declarations "extern const struct command command_${name};\n")
  string(APPEND addresses "&command_${name}, ")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/commands.c CONTENT
     "#include \"tools/common/command.h\"\n${declarations}const struct command *const all_commands[] = {${addresses}NULL};\n")
target_sources(hence PRIVATE ${PROJECT_BINARY_DIR}/generated/commands.c)
