# What `cmake --install` installs, and the Debian package of it. The installed tree may be moved.
include(CMakePackageConfigHelpers)
include(${CMAKE_CURRENT_LIST_DIR}/package/copyright.cmake)
set(generated ${PROJECT_BINARY_DIR}/generated)

# Everything that is installed, without the tests.
add_custom_target(hence_product)
add_dependencies(hence_product hence hence_shared hence_archive)

install(TARGETS hence hence_shared hence_archive EXPORT hence)
install(FILES include/hence.h TYPE INCLUDE)
write_copyright(${generated}/copyright)
install(FILES ${generated}/copyright README.md TYPE DOC)
install(DIRECTORY docs examples TYPE DOC USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)

set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/hence)
install(EXPORT hence NAMESPACE hence:: FILE hence-config.cmake DESTINATION ${config_directory})
write_basic_package_version_file(${generated}/hence-config-version.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/hence-config-version.cmake DESTINATION ${config_directory})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(JOIN dependency_flags " " pc_private)
configure_file(cmake/package/hence.pc.in ${generated}/hence.pc @ONLY)
install(FILES ${generated}/hence.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# The program writes these from its own tables of commands and flags.
function(install_output_of flag name destination)
  set(file ${generated}/${name})
  add_custom_command(OUTPUT ${file} DEPENDS hence VERBATIM
                     COMMAND hence --${flag} > ${file}.partial
                     COMMAND ${CMAKE_COMMAND} -E rename ${file}.partial ${file})
  add_custom_target(hence_${flag} ALL DEPENDS ${file})
  add_dependencies(hence_product hence_${flag})
  install(FILES ${file} DESTINATION ${destination})
endfunction()
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  install_output_of(manual hence.1 ${CMAKE_INSTALL_MANDIR}/man1)
  install_output_of(completion hence ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The Hence authors")
  set(CPACK_PACKAGE_DESCRIPTION "Hence stores what follows from RDF data and rules, and keeps that true through
every addition and removal. This package has the program, the C library and
its header.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PRE_BUILD_SCRIPTS ${PROJECT_SOURCE_DIR}/cmake/package/debian.cmake)
  set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION database)
  set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_SOURCE_DIR}/cmake/package/triggers)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # These are loaded with dlopen, which dpkg-shlibdeps cannot see.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libarchive13, libcurl3-gnutls (>= 7.85), libmicrohttpd12 (>= 0.9.71)")
  if(HENCE_RDFXML)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libraptor2-0")
  endif()
  include(CPack)
endif()
