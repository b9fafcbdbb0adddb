# The built-in rule sets as C strings, and expat, which checks rdf:XMLLiteral values.
file(GLOB rule_set_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/reasoner/languages/owl/sets/*.dlog)
set(rule_set_texts "")
foreach(file IN LISTS rule_set_files)
  get_filename_component(name ${file} NAME_WE)
  file(READ ${file} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
  string(APPEND rule_set_texts "const char rule_set_${name}[] = {${bytes}0};\n")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/rule_sets.c CONTENT
     "#include \"reasoner/languages/owl/rule_sets.h\"\n${rule_set_texts}")
target_sources(hence_objects PRIVATE ${PROJECT_BINARY_DIR}/generated/rule_sets.c)

pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)
target_link_libraries(hence_objects PUBLIC PkgConfig::EXPAT)
