# The web console's files and its two libraries, built into the program. The assembler reads them,
# which takes no time to speak of. Without a library the console does with less, and says so.
set(HENCE_JAVASCRIPT_DIR /usr/share/javascript CACHE PATH "Where codemirror/ and d3/ are installed")

set(console_files "")
set(console_bytes "")
set(console_entries "")

# Serves `file` as /console/`name`.
macro(console_embed name file)
  string(MAKE_C_IDENTIFIER "console_${name}" symbol)
  list(APPEND console_files "${file}")
  string(APPEND console_bytes "EMBED(${symbol}, \"${file}\");\n")
  string(APPEND console_entries "    {\"${name}\", ${symbol}, ${symbol}_end},\n")
endmacro()

# Embeds the files of a library, the first of which must state the pinned major version. The files
# of one that is missing are served empty, so that the page is the same either way.
macro(console_library library major loss main)
  set(folder "${HENCE_JAVASCRIPT_DIR}/${library}")
  set(found "")
  if(EXISTS "${folder}/${main}")
    file(READ "${folder}/${main}" text)
    string(REGEX MATCH "version ?[=:] ?\"${major}\\.[0-9]+\\.[0-9]+\"" found "${text}")
  endif()
  if(NOT found)
    message(WARNING "Version ${major} of libjs-${library} is not in ${folder}, "
                    "so the console will have ${loss}.")
  endif()
  foreach(path IN ITEMS ${main} ${ARGN})
    get_filename_component(leaf ${path} NAME)
    if(found)
      console_embed("libraries/${leaf}" "${folder}/${path}")
    else()
      string(APPEND console_entries "    {\"libraries/${leaf}\", nothing, nothing},\n")
    endif()
  endforeach()
  if(found AND EXISTS "${HENCE_JAVASCRIPT_DIR}/../doc/libjs-${library}/copyright")
    console_embed("libraries/${library}-copyright.txt"
                  "${HENCE_JAVASCRIPT_DIR}/../doc/libjs-${library}/copyright")
  endif()
endmacro()

set(console_folder ${PROJECT_SOURCE_DIR}/tools/console)
file(GLOB_RECURSE console_names CONFIGURE_DEPENDS RELATIVE ${console_folder}
     ${console_folder}/*.html ${console_folder}/*.css ${console_folder}/*.js ${console_folder}/*.svg)
foreach(name IN LISTS console_names)
  console_embed(${name} "${console_folder}/${name}")
endforeach()
console_library(codemirror 5 "a plain text box for queries" lib/codemirror.js lib/codemirror.css
                mode/sparql/sparql.js addon/edit/matchbrackets.js)
console_library(d3 3 "no graphs" d3.min.js)

file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/console_assets.c CONTENT [[
#include "tools/server/routes/console.h"
#define EMBED(symbol, file) \
    __asm__(".pushsection .rodata\n" #symbol ": .incbin \"" file "\"\n" #symbol "_end:\n.popsection"); \
    extern __attribute__((visibility("hidden"))) const char symbol[], symbol##_end[]
static const char nothing[1];
@console_bytes@
const struct asset console_assets[] = {
@console_entries@    {0, nothing, nothing}};
]] @ONLY)
set_property(SOURCE ${PROJECT_BINARY_DIR}/generated/console_assets.c
             PROPERTY OBJECT_DEPENDS ${console_files})
target_sources(hence PRIVATE ${PROJECT_BINARY_DIR}/generated/console_assets.c)
