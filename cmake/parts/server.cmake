# The HTTP server loads libmicrohttpd when it starts, so the build takes only its header.
pkg_check_modules(HTTP REQUIRED libmicrohttpd>=0.9.71)
target_include_directories(hence SYSTEM PRIVATE ${HTTP_INCLUDE_DIRS})
target_link_libraries(hence PRIVATE ${CMAKE_DL_LIBS})
