# The program's list of commands, from the files in tools/commands.
file(GLOB command_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tools/commands/*.c)
set(declarations "")
set(addresses "")
foreach(file IN LISTS command_files)
  get_filename_component(name ${file} NAME_WE)
  string(APPEND declarations "extern const struct command command_${name};\n")
  string(APPEND addresses "&command_${name}, ")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/commands.c CONTENT
     "#include \"tools/cli/command.h\"\n${declarations}const struct command *const all_commands[] = {${addresses}NULL};\n")
target_sources(hence PRIVATE ${PROJECT_BINARY_DIR}/generated/commands.c)
