# Line editing for the shell.
pkg_check_modules(EDIT REQUIRED IMPORTED_TARGET libedit)
target_link_libraries(hence PRIVATE PkgConfig::EDIT)
