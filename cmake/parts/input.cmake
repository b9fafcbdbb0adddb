# Packed input, and RDF/XML.
option(HENCE_RDFXML "Read RDF/XML, with raptor2" ON)

find_package(BZip2 REQUIRED)
pkg_check_modules(PACKING REQUIRED IMPORTED_TARGET zlib liblzma libarchive)
target_link_libraries(hence_objects PUBLIC PkgConfig::PACKING BZip2::BZip2)

if(HENCE_RDFXML)
  pkg_check_modules(RAPTOR REQUIRED IMPORTED_TARGET raptor2)
  target_link_libraries(hence_objects PUBLIC PkgConfig::RAPTOR)
  set_property(SOURCE storage/rdf/rdfxml.c APPEND PROPERTY COMPILE_DEFINITIONS HENCE_RDFXML)
endif()
