# Writes the licence, and after it the notices of others' code that the binaries contain.
function(write_copyright output)
  file(READ ${PROJECT_SOURCE_DIR}/LICENSE text)
  string(APPEND text "
The program and the libraries contain xxHash, under the 2-clause BSD licence.
The program also contains CodeMirror, under the MIT licence, and D3, under the
3-clause BSD licence, if it was built with them. Their notices follow.

They use libunistring, under version 3 or later of the GNU Lesser General Public
License, and may load libmicrohttpd and raptor2, under version 2.1 or later.
These are shared libraries of the system. On Debian those licences are in
/usr/share/common-licenses.
")
  foreach(package libxxhash-dev libjs-codemirror libjs-d3)
    set(notice /usr/share/doc/${package}/copyright)
    set(terms "Not found at build time. Add it before you pass these binaries on.\n")
    if(EXISTS ${notice})
      file(READ ${notice} terms)
    endif()
    string(APPEND text "\n==== The notice of ${package} ====\n\n${terms}")
  endforeach()
  file(WRITE ${output} "${text}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/LICENSE)
endfunction()
