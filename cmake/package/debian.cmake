# Run by CPack on the staged files. Debian wants a changelog, and wants it and man pages packed.
set(share ${CPACK_TEMPORARY_DIRECTORY}${CPACK_PACKAGING_INSTALL_PREFIX}/share)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/changelog DESTINATION ${share}/doc/hence NO_SOURCE_PERMISSIONS)
file(GLOB pages ${share}/man/man1/*.1)
execute_process(COMMAND gzip -9nf ${share}/doc/hence/changelog ${pages} COMMAND_ERROR_IS_FATAL ANY)
