# SERVICE reads JSON and XML. Of libcurl only the header is needed here; it is loaded at run time.
pkg_check_modules(REPLIES REQUIRED IMPORTED_TARGET jansson expat)
pkg_check_modules(CURL REQUIRED libcurl>=7.85)
target_include_directories(hence_objects SYSTEM PRIVATE ${CURL_INCLUDE_DIRS})
target_link_libraries(hence_objects PUBLIC PkgConfig::REPLIES)
