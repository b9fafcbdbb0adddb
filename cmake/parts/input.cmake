# Packed input, and RDF/XML. libarchive and raptor2 are loaded when first needed, so the build
# takes only their headers.
option(HENCE_RDFXML "Read RDF/XML, with raptor2" ON)

find_package(BZip2 REQUIRED)
pkg_check_modules(INPUT REQUIRED IMPORTED_TARGET zlib liblzma expat)
pkg_check_modules(ARCHIVE REQUIRED libarchive)
target_link_libraries(hence_objects PUBLIC PkgConfig::INPUT BZip2::BZip2)
set_property(SOURCE storage/formats/io/zip.c APPEND PROPERTY COMPILE_OPTIONS ${ARCHIVE_CFLAGS})

if(HENCE_RDFXML)
  pkg_check_modules(RAPTOR REQUIRED raptor2)
  set_property(SOURCE storage/formats/rdfxml/reader.c APPEND PROPERTY COMPILE_OPTIONS
               -DHENCE_RDFXML ${RAPTOR_CFLAGS})
endif()
